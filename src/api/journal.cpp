#include "api/journal.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "api/values.hpp"

namespace bluelight::api {
namespace {

constexpr std::size_t most_recent_events = 8192;
constexpr std::size_t events_per_read = 256;

void append_usage(Storage& storage, const UsageRecord& record) {
  const bool refused = record.cause == EndCause::refused;
  json::object members{
      {"call", values::id_text(record.call)},
      {"started", format_time(record.started)},
      {"duration_ms", std::chrono::floor<std::chrono::milliseconds>(record.ended - record.started).count()},
      {"cause", name_of(record.cause)},
      {"refusal", values::text_or_null(record.refusal ? name_of(*record.refusal) : "")},
      {"imsi", values::text_or_null(record.imsi.text())},
      {"application", record.application},
      {"category", record.category},
      {"priority_rule", record.priority_rule},
      {"cell", values::area_or_null(record.cell)},
      {"emergency_call", record.emergency_call},
      {"responder_emergency", record.responder_emergency},
      {"immediate_peril", record.immediate_peril}};
  values::merge(members, values::qos(record.qos));
  if (record.qos.qci.value == 0) members["qci"] = nullptr;
  const char* const ending = is_drop(record.cause) ? "call.dropped" : "call.ended";
  append_entry(storage, store::Log::usage,
               {.time = record.ended,
                .type = refused ? "call.refused" : ending,
                .agency = record.agency,
                .user = record.user,
                .incident = record.incident},
               members);
}

}  // namespace

std::string entry_body(const store::LogEntry& entry, const json::object& members) {
  json::object body{{"time", format_time(entry.time)},
                    {"type", entry.type},
                    {"agency", values::text_or_null(entry.agency)},
                    {"user", values::text_or_null(entry.user)},
                    {"incident", values::text_or_null(entry.incident)}};
  values::merge(body, members);
  return json_text(std::move(body));
}

store::LogEntry append_entry(Storage& storage, store::Log log, store::LogEntry entry,
                             const json::object& members) {
  entry.body = entry_body(entry, members);
  entry.id = storage.append(log, entry);
  return entry;
}

std::string entry_text(const store::LogEntry& entry) {
  if (entry.body.size() <= 2) return fmt::format("{{\"id\":{}}}", entry.id);
  return fmt::format("{{\"id\":{},{}", entry.id, std::string_view(entry.body).substr(1));
}

Schema entry_schema(store::Log log) {
  using namespace schema;
  const Schema entry = object({{"id", integer()},
                               {"time", time()},
                               {"type", text()},
                               {"agency", values::nullable_text()},
                               {"user", values::nullable_text()},
                               {"incident", values::nullable_text()}});
  if (log == store::Log::events) {
    return entry.with({{"alarm", boolean().described("An operator must act")}, {"details", map(any())}})
        .named("Event");
  }
  const Member site = optional("site", text().described("The site where it was made, if not here"));
  if (log == store::Log::audit) {
    return entry
        .with({{"by", text().described("The token's name")},
               {"token", text()},
               {"role", choice<Role>()},
               {"method", text()},
               {"path", text()},
               {"calls_touched", integer().or_null()},
               {"details", any().described("The request's body, or a summary of it")},
               site})
        .named("HistoryEntry");
  }
  return entry
      .with({{"call", text()},
             {"started", time()},
             {"duration_ms", integer()},
             {"cause", choice<EndCause>()},
             {"refusal", choice<Refusal>().or_null()},
             {"imsi", values::nullable_text()},
             {"application", text()},
             {"category", text()},
             {"priority_rule", text()},
             {"cell", values::nullable_text()},
             {"emergency_call", boolean()},
             {"responder_emergency", boolean()},
             {"immediate_peril", boolean()}})
      .with(values::qos_schema().members)
      .with({{"qci", integer().or_null().described("Null where it never had a rule")}, site})
      .named("UsageRecord");
}

bool EventFilter::passes(const store::LogEntry& event) const {
  const auto is_of = [&event](std::string_view type) {
    return event.type.starts_with(type) &&
           (event.type.size() == type.size() || event.type[type.size()] == '.');
  };
  if (!types.empty() && std::ranges::none_of(types, is_of)) return false;
  return reader.covers_user(event.user, event.agency) ||
         (reader.role != Role::responder && (is_of("stage") || is_of("pool")));
}

Journal::Journal(Context& context) : context_(context) {
  context.storage.on_record(context.scheduler.guard([this](const Effect& effect) {
    if (const auto* event = std::get_if<Event>(&effect)) record(*event);
    if (const auto* usage = std::get_if<UsageRecord>(&effect)) append_usage(context_.storage, *usage);
  }));
}

void Journal::open() {
  const std::scoped_lock lock(mutex_);
  latest_ = context_.storage.last_id(store::Log::events);
}

void Journal::record(const Event& event) {
  json::object details;
  for (const auto& [name, value] : event.details) {
    std::visit([&details, &name = name](const auto& held) { details[name] = held; }, value);
  }
  uncommitted_.push_back(append_entry(context_.storage, store::Log::events,
                                      {.time = event.time == Time{} ? context_.runtime.now() : event.time,
                                       .type = event.type,
                                       .agency = event.agency,
                                       .user = event.user,
                                       .incident = event.incident},
                                      {{"alarm", event.alarm}, {"details", std::move(details)}}));
  context_.runtime.after_commit(
      Urgency::ordinary,
      context_.scheduler.guard([this, id = uncommitted_.back().id](bool /*stored*/) { publish(id); }));
}

void Journal::publish(std::uint64_t id) {
  {
    const std::scoped_lock lock(mutex_);
    for (; !uncommitted_.empty() && uncommitted_.front().id <= id; uncommitted_.pop_front()) {
      latest_ = uncommitted_.front().id;
      recent_.push_back(std::move(uncommitted_.front()));
      if (recent_.size() > most_recent_events) recent_.pop_front();
    }
  }
  for (const auto& listener : listeners_) listener();
}

std::uint64_t Journal::latest() const {
  const std::scoped_lock lock(mutex_);
  return latest_;
}

std::vector<store::LogEntry> Journal::events_after(std::uint64_t id) const {
  std::unique_lock lock(mutex_);
  if (id >= latest_) return {};
  if (const std::uint64_t in_memory = recent_.empty() ? latest_ + 1 : recent_.front().id;
      id + 1 < in_memory) {
    lock.unlock();
    auto stored = context_.storage.read({.after = id, .before = in_memory, .limit = events_per_read});
    if (!stored) return {};
    if (!stored->empty() || context_.storage.health().failing) return std::move(*stored);
    lock.lock();  // Those between are past their retention.
  }
  const auto first = std::ranges::upper_bound(recent_, id, {}, &store::LogEntry::id);
  return {first, first + std::min<std::ptrdiff_t>(recent_.end() - first, events_per_read)};
}

}  // namespace bluelight::api
