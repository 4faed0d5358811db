#include "sites/work.hpp"

#include <boost/json/serialize.hpp>

#include "base/text.hpp"
#include "records/json.hpp"
#include "sites/document.hpp"

namespace bluelight::sites {
namespace {

/// The entry's body says all the rest.
json::object entry_json(const Entry& each) {
  return {{"run", each.run}, {"log", name_of(each.log)}, {"id", each.entry.id}, {"body", each.entry.body}};
}

/// Also checks the members that the centre's indicators add up.
store::LogEntry read_entry_body(const records::Field& body, store::Log log) {
  if (log == store::Log::usage) {
    constexpr std::int64_t a_century_in_ms = std::int64_t{100} * 365 * 24 * 3600 * 1000;
    std::ignore = body["application"].text();
    std::ignore = body["cause"].text();
    std::ignore = body["duration_ms"].integer(-a_century_in_ms, a_century_in_ms);
  }
  if (body["id"] || body["log"]) body.refuse("has a member that the centre sets");
  std::ignore = body["site"].id_or_empty();
  return {.time = body["time"].time(),
          .type = printable(body["type"].text()),
          .agency = printable(body["agency"].text_or_empty()),
          .user = printable(body["user"].text_or_empty()),
          .incident = printable(body["incident"].text_or_empty())};
}

Entry read_entry(const records::Field& field, const std::string& site) {
  Entry each{.run = field["run"].id(), .log = field["log"].choice<store::Log>()};

  json::value body = json_or_null(field["body"].text(largest_envelope));
  auto entry =
      records::read(body, [&](const records::Field& root) { return read_entry_body(root, each.log); });
  if (!entry) {
    field["body"].refuse(entry.error().text());
    return each;
  }
  json::object& members = body.as_object();
  if (!members["site"].is_string()) members["site"] = site;
  if (each.log == store::Log::usage)
    members["duration_ms"] = members["duration_ms"].to_number<std::int64_t>();
  each.entry = std::move(*entry);
  each.entry.id = read_count(field["id"]);
  each.entry.body = json::serialize(body);
  return each;
}

Work read_work_fields(const records::Field& field) {
  Work work{.site = field["site"].id()};
  for (const records::Field& item : field["changes"].items()) {
    auto change = read_part(item, read_change);
    if (change) work.changes.push_back(std::move(*change));
    if (!change)
      work.unreadable.push_back({item["run"].id(), {}, read_count(item["number"]), change.error()});
  }
  for (const records::Field& item : field["entries"].items()) {
    const store::Log log = item["log"].choice<store::Log>();
    if (log == store::Log::events) item["log"].refuse("must be audit or usage");
    auto entry = read_part(item, [&](const records::Field& part) { return read_entry(part, work.site); });
    if (entry) work.entries.push_back(std::move(*entry));
    if (!entry) work.unreadable.push_back({item["run"].id(), log, read_count(item["id"]), entry.error()});
  }
  return work;
}

Outcome read_outcome_fields(const records::Field& field) {
  Outcome outcome{.changes = read_count(field["changes"]),
                  .entries = read_count(field["entries"]),
                  .repeats = read_count(field["repeats"]),
                  .conflict_count = read_count(field["conflict_count"]),
                  .unreadable = read_count(field["unreadable"]),
                  .time = field["time"].parsed(parse_time)};
  for (const records::Field& each : field["conflicts"].items()) {
    outcome.conflicts.push_back({each["record"].parsed(Key::parse), each["member"].text(),
                                 each["winner"].choice<Side>(), each["cause"].text(largest_envelope),
                                 each["lost"].text()});
  }
  return outcome;
}

}  // namespace

std::string write_work(const Work& work) {
  json::array changes;
  for (const Change& change : work.changes) changes.push_back(to_json(change));
  json::array entries;
  for (const Entry& entry : work.entries) entries.push_back(entry_json(entry));
  return seal(
      Format::work,
      json::object{{"site", work.site}, {"changes", std::move(changes)}, {"entries", std::move(entries)}});
}

Expected<Work> read_work(std::string_view bytes) {
  return unseal(Format::work, bytes).and_then([](const Opened& opened) {
    return records::read(opened.content, read_work_fields).map_error([](const records::FieldError& error) {
      return "has what this version cannot read (" + error.text() + ")";
    });
  });
}

json::object to_json(const Change& change) {
  json::object shown{
      {"run", change.run}, {"number", change.number}, {"kind", name_of(kind_of(change.record()))}};
  if (change.before) shown["before"] = records::to_json(*change.before);
  if (change.after) shown["after"] = records::to_json(*change.after);
  if (change.sign_ins.empty()) return shown;
  json::array& sign_ins = shown["sign_ins"].emplace_array();
  for (const SignIn& sign_in : change.sign_ins) sign_ins.push_back(records::to_json(sign_in));
  return shown;
}

Change read_change(const records::Field& field) {
  Change change{.run = field["run"].id(), .number = read_count(field["number"])};
  const auto kind = field["kind"].choice<RecordKind>();
  if (const records::Field before = field["before"]) change.before = records::read_record(kind, before);
  if (field["after"] || !change.before) change.after = records::read_record(kind, field["after"]);
  if (change.before && Key::of(*change.before) != change.key()) field["after"].refuse("is another record");
  for (const records::Field& each : field["sign_ins"].items(max_devices_per_user)) {
    change.sign_ins.push_back(records::read_sign_in(each));
    if (Key{RecordKind::user, change.sign_ins.back().user} != change.key()) each.refuse("is another user's");
  }
  return change;
}

json::object to_json(const Outcome& outcome) {
  json::array conflicts;
  for (const Conflict& conflict : outcome.conflicts) {
    conflicts.push_back(json::object{{"record", conflict.record.text()},
                                     {"member", conflict.member},
                                     {"winner", name_of(conflict.winner)},
                                     {"cause", conflict.cause},
                                     {"lost", conflict.lost}});
  }
  return {{"changes", outcome.changes},        {"entries", outcome.entries},
          {"repeats", outcome.repeats},        {"unreadable", outcome.unreadable},
          {"time", format_time(outcome.time)}, {"conflict_count", outcome.conflict_count},
          {"conflicts", std::move(conflicts)}};
}

Expected<Outcome> read_outcome(std::string_view text) {
  return records::read(json_or_null(text), read_outcome_fields)
      .map_error([](const records::FieldError& error) {
        return "the answer is not that of a Bluelight centre (" + error.text() + ")";
      });
}

}  // namespace bluelight::sites
