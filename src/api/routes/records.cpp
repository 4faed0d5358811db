// Usage records, the history, past events, and an incident's timeline.

#include <algorithm>
#include <array>

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "api/journal.hpp"
#include "api/routes.hpp"
#include "api/routes/logs.hpp"
#include "api/routes/search.hpp"
#include "base/text.hpp"
#include "http/url.hpp"

namespace bluelight::api {
namespace {

constexpr std::size_t rows_per_csv = 50'000;

/// A page of entries. Their bodies are JSON already, so a JSON page only joins them.
struct Listing {
  std::vector<std::string> items;
  std::string next;
};

std::size_t entries_per_page(const Request& request) {
  return wants_csv(request) && !request.query("limit") ? rows_per_csv : Page(request).limit();
}

std::vector<std::string> columns_of(const Schema& entry) {
  std::vector<std::string> columns;
  for (const Member& member : entry.members) {
    if (member.schema.members.empty()) columns.push_back(member.name);
    for (const Member& inner : member.schema.members) columns.push_back(member.name + '/' + inner.name);
  }
  return columns;
}

http::Response render_listing(const Request& request, const Listing& listing, const Schema& entry) {
  http::Response response;
  if (wants_csv(request)) {
    const auto columns = columns_of(entry);
    json::parse_options options;
    options.max_depth = 1024;  // The history holds request bodies, inside its own objects.
    std::string text = csv_header(columns);
    for (const std::string& item : listing.items) text += csv_row(json::parse(item, {}, options), columns);
    response = csv_response(request.http.path.back(), std::move(text));
  } else {
    response = {.content_type = "application/json",
                .body = fmt::format("{{\"items\":[{}],\"next\":{}}}\n", fmt::join(listing.items, ","),
                                    listing.next.empty() ? "null" : '"' + listing.next + '"')};
  }
  if (!listing.next.empty()) {
    http::Fields query = request.http.query;
    std::erase_if(query, [](const auto& parameter) { return parameter.first == "cursor"; });
    query.emplace_back("cursor", listing.next);
    response.headers.emplace_back("Link", fmt::format("<{}>; rel=\"next\"", http::query_text(query)));
  }
  return response;
}

Answer list_entries(const Request& request, Storage& storage, store::Log log) {
  auto query = read_log_query(request);
  if (!query) return query.error();
  const auto cursor = read_cursor(request);
  if (!cursor) return cursor.error();
  query->log = log;
  query->limit = entries_per_page(request) + 1;
  query->newest_first = request.query("order") == "newest";
  if (*cursor != 0) (query->newest_first ? query->before : query->after) = *cursor;

  return Offload{[&storage, query = *query](const Request& asked) {
    auto entries = storage.read(query);
    if (!entries) return answer_with(unreadable_store(entries.error()));
    Listing listing;
    if (entries->size() == query.limit) {
      entries->pop_back();
      listing.next = std::to_string(entries->back().id);
    }
    for (const store::LogEntry& entry : *entries) listing.items.push_back(entry_text(entry));
    return answer_with(render_listing(asked, listing, entry_schema(query.log)));
  }};
}

/// The last id that a timeline has given from each log.
using TimelinePlace = std::array<std::uint64_t, store::log_count>;

Schema timeline_schema() {
  using namespace schema;
  Schema entry = object({{"log", choice<store::Log>()}});
  for (const store::Log log : {store::Log::events, store::Log::audit, store::Log::usage}) {
    for (const Member& member : entry_schema(log).members) {
      if (std::ranges::count(entry.members, member.name, &Member::name) > 0) continue;
      entry.members.push_back(optional(member.name, member.name == "details" ? any() : member.schema));
    }
  }
  return entry.described("An Event, a HistoryEntry or a UsageRecord").named("TimelineEntry");
}

/// Merges the logs by time. `shown` chooses among the entries.
Expected<Listing> read_timeline(Storage& storage, store::LogQuery query, TimelinePlace place,
                                const std::function<bool(const store::LogEntry&)>& shown) {
  const std::size_t most = query.limit++;
  std::array<std::deque<store::LogEntry>, store::log_count> logs;
  for (std::size_t log = 0; log < logs.size(); ++log) {
    query.log = static_cast<store::Log>(log);
    query.after = place.at(log);
    auto entries = storage.read(query);
    if (!entries) return fail(entries.error());
    logs.at(log).assign(std::make_move_iterator(entries->begin()), std::make_move_iterator(entries->end()));
  }
  Listing listing;
  for (std::size_t taken = 0;; ++taken) {
    auto* const earliest = std::ranges::min_element(
        logs, {}, [](const auto& entries) { return entries.empty() ? Time::max() : entries.front().time; });
    if (earliest->empty()) break;
    if (taken == most) {
      listing.next = fmt::format("{}", fmt::join(place, "-"));
      break;
    }
    const auto log = static_cast<std::size_t>(earliest - logs.data());
    const store::LogEntry& entry = earliest->front();
    if (shown(entry)) {
      listing.items.push_back(fmt::format(R"({{"log":"{}",{})", name_of(static_cast<store::Log>(log)),
                                          entry_text(entry).substr(1)));
    }
    place.at(log) = entry.id;
    earliest->pop_front();
  }
  return listing;
}

Answer incident_timeline(const Request& request, Storage& storage) {
  auto query = read_log_query(request);
  if (!query) return query.error();
  query->incident = request.path("id");
  query->limit = entries_per_page(request);
  TimelinePlace place{};
  if (const auto cursor = request.query("cursor"); cursor && !cursor->empty()) {
    const auto ids = split(*cursor, '-');
    if (ids.size() != place.size()) return bad_cursor();
    std::ranges::transform(ids, place.begin(), read_id);
  }

  // An agency that works an incident sees what happened to the incident itself, but only its own people.
  const std::string agency = std::exchange(query->agency, "");
  const auto* incident = request.directory().find<Incident>(query->incident);
  const bool takes_part =
      agency.empty() || (incident && (incident->agency.empty() || incident->agency == agency ||
                                      std::ranges::count(incident->shared_with, agency) > 0));
  const auto shown = [agency, takes_part](const store::LogEntry& entry) {
    return agency.empty() || entry.agency == agency || (takes_part && entry.type.starts_with("incident."));
  };
  return Offload{
      [&storage, query = *query, place, shown, known = incident && takes_part](const Request& asked) {
        const auto listing = read_timeline(storage, query, place, shown);
        if (!listing) return answer_with(unreadable_store(listing.error()));
        if (!known && listing->items.empty() && listing->next.empty() && place == TimelinePlace{}) {
          return answer_with(not_found("record of an incident", query.incident));
        }
        return answer_with(render_listing(asked, *listing, timeline_schema()));
      }};
}

}  // namespace

void add_record_routes(Routes& routes, Storage& storage) {
  using namespace schema;
  std::vector<Member> filters = log_parameters();
  for (const char* name : {"user", "incident", "type"}) filters.push_back(optional(name, text()));
  filters.push_back(optional("order", choice(names("oldest", "newest")).described("Which come first")));

  const auto add = [&](const char* path, const char* summary, Roles allowed, store::Log log) {
    routes.push_back(
        {.path = path,
         .summary = summary,
         .roles = allowed,
         .query = filters,
         .response = page(entry_schema(log)),
         .produces = {"text/csv"},
         .urgency = Urgency::background,
         .handler = [&storage, log](const Request& request) { return list_entries(request, storage, log); }});
  };
  add("/v1/events/history", "List past events", roles::all, store::Log::events);
  add("/v1/usage-records", "List calls that have ended or were refused", roles::readers, store::Log::usage);
  add("/v1/audit", "List who changed what, and when", roles::readers, store::Log::audit);
  routes.push_back(
      {.path = "/v1/incidents/{id}/timeline",
       .summary = "Read an incident's events, changes and calls in order, also after its end",
       .roles = roles::readers,
       .query = log_parameters(),
       .response = page(timeline_schema()),
       .produces = {"text/csv"},
       .urgency = Urgency::background,
       .handler = [&storage](const Request& request) { return incident_timeline(request, storage); }});
}

}  // namespace bluelight::api
