#include "store/merge.hpp"

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "records/text.hpp"

namespace bluelight::store {
namespace {

namespace json = boost::json;

struct Sides {
  json::object base;
  json::object ours;
  json::object theirs;
};

json::object members_of(std::string_view text) {
  json::error_code ignored;
  const json::value value = json::parse(text, ignored);
  return value.is_object() ? value.get_object() : json::object();
}

json::value member_or_null(const json::object& object, std::string_view name) {
  const json::value* value = object.if_contains(name);
  return value != nullptr ? *value : json::value();
}

/// A clearing may be committed long after it was asked for, and ends only the emergency that it saw.
void keep_unseen_emergencies(const Sides& sides, json::object& merged) {
  for (const char* name : {"responder_emergency", "immediate_peril"}) {
    const json::value theirs = member_or_null(sides.theirs, name);
    if (member_or_null(merged, name).is_null() && theirs != member_or_null(sides.base, name))
      merged[name] = theirs;
  }
}

/// Each guards one state against updates that come late. Their texts sort as their times do.
void keep_latest_stamps(const Sides& sides, json::object& merged) {
  json::object latest;
  for (const json::object* side : {&sides.ours, &sides.theirs}) {
    const json::value stamps = member_or_null(*side, "updated_at");
    if (!stamps.is_object()) continue;
    for (const auto& [name, time] : stamps.get_object()) {
      json::value& kept = latest[name];
      if (!kept.is_string() || (time.is_string() && kept.get_string() < time.get_string())) kept = time;
    }
  }
  if (!latest.empty()) merged["updated_at"] = std::move(latest);
}

}  // namespace

json::object merge_members(const json::object& base, const json::object& ours, json::object theirs) {
  for (const auto& [name, value] : ours) {
    const json::value* former = base.if_contains(name);
    // A member that is null says as little as one that is absent.
    if (former != nullptr ? *former != value : !value.is_null()) theirs[name] = value;
  }
  for (const auto& [name, value] : base) {
    if (!ours.contains(name)) theirs.erase(name);
  }
  return theirs;
}

std::string merge_records(std::string_view kind, const std::optional<std::string>& base,
                          const std::string& ours, const std::string& theirs) {
  const auto record_kind = from_name<RecordKind>(kind);
  if (!record_kind) return ours;
  const Sides sides{members_of(base.value_or("")), members_of(ours), members_of(theirs)};
  json::object merged = merge_members(sides.base, sides.ours, sides.theirs);
  if (*record_kind == RecordKind::user) {
    keep_unseen_emergencies(sides, merged);
    keep_latest_stamps(sides, merged);
  }
  std::string text = json::serialize(merged);
  // Written anew, so that it is the very text that a node will give as its base.
  if (const auto record = records::from_text(*record_kind, text)) return records::to_text(*record);
  const bool is_from_newer_node = !records::from_text(*record_kind, theirs);
  return is_from_newer_node ? text : ours;
}

}  // namespace bluelight::store
