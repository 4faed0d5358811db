#include "sites/merge.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <boost/json/serialize.hpp>

#include "records/json.hpp"

namespace bluelight::sites {
namespace {

namespace json = boost::json;

constexpr auto emergency_members = names("responder_emergency", "immediate_peril");
constexpr auto list_members = names("members", "shared_with", "mutual_aid", "references");
constexpr auto stamp_members = names("updated_at", "assignments_updated_at");
constexpr auto scene_members = names("on_duty", "location", "uses");
/// Two sides differ in these without disagreeing.
constexpr auto quiet_members = names("location", "opened_at", "closed_at");

bool is_among(std::string_view name, std::span<const std::string_view> list) {
  return std::ranges::find(list, name) != list.end();
}

/// A baseline is left out, since each directory works out its own.
json::object form_of(const Held& record) {
  json::object form = record ? records::to_json(*record) : json::object{};
  form.erase("baseline");
  return form;
}

/// An absent member is null.
const json::value& member_of(const json::object& object, std::string_view name) {
  static const json::value absent;
  const json::value* found = object.if_contains(name);
  return found != nullptr ? *found : absent;
}

std::set<std::string> members_of(const json::object& one, const json::object& other) {
  std::set<std::string> all;
  for (const json::object* object : {&one, &other}) {
    for (const auto& member : *object) all.emplace(member.key());
  }
  return all;
}

/// Boost.JSON may read a coordinate one bit off, which is no change.
bool alike(const json::value& one, const json::value& other) {
  if (one.is_number() && other.is_number())
    return std::abs(one.to_number<double>() - other.to_number<double>()) < 1e-9;
  if (one.is_array() && other.is_array())
    return std::ranges::equal(one.get_array(), other.get_array(), alike);
  if (!one.is_object() || !other.is_object()) return one == other;
  return one.get_object().size() == other.get_object().size() &&
         std::ranges::all_of(one.get_object(), [&](const auto& member) {
           return alike(member.value(), member_of(other.get_object(), member.key()));
         });
}

std::string lost_text(const json::value& value) {
  return records::shortened(json::serialize(value), records::max_text_length);
}

/// The centre's list, with what the site has added and without what it has removed.
json::value merge_lists(const json::value& base, const json::value& site, const json::value& centre) {
  const auto items = [](const json::value& list) {
    std::set<std::string_view> found;
    if (!list.is_array()) return found;
    for (const json::value& item : list.get_array()) found.emplace(item.as_string());
    return found;
  };
  const auto before = items(base);
  const auto after = items(site);
  auto merged = items(centre);
  std::erase_if(merged, [&](auto item) { return before.contains(item) && !after.contains(item); });
  std::ranges::set_difference(after, before, std::inserter(merged, merged.end()));
  return json::array(merged.begin(), merged.end());
}

/// A site whose clock is ahead must not make the centre's next updates look late.
json::value later_stamp(const json::value& site, const json::value& centre, const std::string& now) {
  if (site.is_object()) {
    json::object stamps = centre.is_object() ? centre.get_object() : json::object{};
    for (const auto& stamp : site.get_object())
      stamps[stamp.key()] = later_stamp(stamp.value(), member_of(stamps, stamp.key()), now);
    return stamps;
  }
  if (!site.is_string()) return centre;
  const std::string_view stamp = std::min<std::string_view>(site.get_string(), now);
  return centre.is_string() && centre.get_string() > stamp ? centre : json::value(stamp);
}

bool is_of_scene(RecordKind kind) {
  return kind == RecordKind::incident || kind == RecordKind::assignment || kind == RecordKind::sign_in;
}

/// For a member that the two sides have changed in different ways.
std::pair<Side, const char*> winner_of(RecordKind kind, std::string_view name, const json::value& site,
                                       const json::value& centre) {
  if (is_among(name, emergency_members)) {
    if (centre.is_null()) return {Side::site, "a raised emergency stands"};
    return {Side::centre, site.is_null() ? "a raised emergency stands" : "both raised it"};
  }
  if (name == "severity")
    return {site.as_int64() < centre.as_int64() ? Side::site : Side::centre, "the graver severity stands"};
  if (name == "opened_at" || name == "closed_at") return {Side::centre, ""};
  if (is_of_scene(kind) || is_among(name, scene_members)) return {Side::site, "the site is at the scene"};
  return {Side::centre, "the centre administers"};
}

/// An Immediate Peril that both raised covers the applications of both.
void add_applications(json::value& centre, const json::value& site) {
  if (!centre.is_object() || !site.is_object()) return;
  json::object& raised = centre.get_object();
  json::value both =
      merge_lists(nullptr, member_of(site.get_object(), "applications"), member_of(raised, "applications"));
  raised["applications"] = std::move(both);
}

Merged merge_edit(const Record& centre, const Change& change, Time now) {
  json::object base = form_of(change.before);
  // It stands for the earlier moves too, which the site has dropped.
  if (change.only_moves()) base.erase("location");
  const json::object site = form_of(change.after);
  json::object form = form_of(centre);
  Merged merged;
  for (const std::string& name : members_of(base, site)) {
    const json::value& was = member_of(base, name);
    const json::value& wanted = member_of(site, name);
    json::value& held = form[name];
    if (alike(was, wanted) || alike(held, wanted)) continue;
    if (is_among(name, stamp_members)) {
      held = later_stamp(wanted, held, format_time(now));
    } else if (alike(held, was)) {
      held = wanted;
    } else if (is_among(name, list_members)) {
      held = merge_lists(was, wanted, held);
    } else {
      const auto [winner, cause] = winner_of(kind_of(centre), name, wanted, held);
      if (!is_among(name, quiet_members))
        merged.conflicts.push_back(
            {change.key(), name, winner, cause, lost_text(winner == Side::site ? held : wanted)});
      if (is_among(name, emergency_members)) add_applications(held, wanted);
      if (winner == Side::site) held = wanted;
    }
  }
  auto record = records::read(
      form, [&](const records::Field& field) { return records::read_record(kind_of(centre), field); });
  if (!record) return {centre, {refusal_of(change, record.error().text())}};
  merged.record = std::move(*record);
  return merged;
}

Merged merge_deletion(const Held& centre, const Change& change) {
  if (!centre || same(centre, change.before)) return {};
  const Key key = change.key();
  if (key.kind == RecordKind::incident || !is_of_scene(key.kind))
    return {centre, {refusal_of(change, "the centre has changed what the site deleted")}};
  return {std::nullopt, {{key, "", Side::site, "the site is at the scene", lost_text(form_of(centre))}}};
}

}  // namespace

bool Change::raises() const {
  const auto* was = held_as<User>(before);
  const auto* is = held_as<User>(after);
  const auto newly = [&](std::optional<Raised> User::* state) {
    return is->*state && (was == nullptr || was->*state != is->*state);
  };
  return is != nullptr && (newly(&User::responder_emergency) || newly(&User::immediate_peril));
}

bool Change::only_moves() const {
  const auto* was = held_as<User>(before);
  const auto* is = held_as<User>(after);
  if (was == nullptr || is == nullptr) return false;
  User moved = *was;
  moved.position = is->position;
  moved.as_of.position = is->as_of.position;
  return moved == *is;
}

Merged merge(const Held& centre, const Change& change, Time now) {
  if (!change.after) return merge_deletion(centre, change);
  if (centre) return merge_edit(*centre, change, now);
  if (!change.before) return {change.after};
  if (change.raises()) {
    return {change.after,
            {{change.key(), "", Side::site, "a raised emergency brings back a deleted user", "null"}}};
  }
  if (change.only_moves()) return {};
  return {std::nullopt, {refusal_of(change, "the centre has deleted it")}};
}

Conflict refusal_of(const Change& change, std::string cause) {
  return {change.key(), "", Side::centre, std::move(cause),
          change.after ? lost_text(form_of(change.after)) : "null"};
}

bool same(const Held& one, const Held& other) { return alike(form_of(one), form_of(other)); }

Event unreadable_event(const std::string& site, const std::string& cause) {
  return {.type = "site.unreadable",
          .alarm = true,
          .details = {{"site", site},
                      {"cause", cause},
                      {"advice", std::string("it was passed over; run the same release on both sides")}}};
}

Event conflict_event(const Directory& directory, const Held& record, const Conflict& conflict,
                     const std::string& site) {
  Event event{.type = "site.conflict",
              .agency = record ? owner_of(directory, *record) : "",
              .details = {{"site", site},
                          {"record", conflict.record.text()},
                          {"member", conflict.member},
                          {"winner", std::string(name_of(conflict.winner))},
                          {"cause", conflict.cause},
                          {"lost", conflict.lost}}};
  if (const auto* user = held_as<User>(record)) {
    event.user = user->id;
    event.alarm = conflict.member.empty() && (user->responder_emergency || user->immediate_peril);
  }
  if (const auto* sign_in = held_as<SignIn>(record)) event.user = sign_in->user;
  if (const auto* incident = held_as<Incident>(record)) event.incident = incident->id;
  if (const auto* assignment = held_as<Assignment>(record)) {
    event.user = assignment->user;
    event.incident = assignment->incident;
  }
  return event;
}

}  // namespace bluelight::sites
