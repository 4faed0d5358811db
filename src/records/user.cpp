// Users, and the templates and groups that they have.

#include "base/units.hpp"
#include "records/json.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

/// A profile's members stand beside those of its user or template.
constexpr auto profile_keys = names("role", "rate_limit", "may_preempt", "preemptable", "may_raise_emergency",
                                    "may_raise_peril", "applications");

std::string application_key(const std::string& key, const Field& value) {
  if (auto fault = fault_in_id(key)) value.refuse(std::move(*fault));
  return key;
}

Profile read_profile(const Field& field) {
  Profile profile{.role = field["role"].text_or_empty(),
                  .rate_limit = field["rate_limit"].id_or_empty(),
                  .may_preempt = field["may_preempt"].optional_flag(),
                  .preemptable = field["preemptable"].optional_flag(),
                  .may_raise_emergency = field["may_raise_emergency"].optional_flag(),
                  .may_raise_peril = field["may_raise_peril"].optional_flag()};
  for (const auto& [id, setting] : field["applications"].members()) {
    setting.allow({"enabled", "always_on", "may_preempt", "preemptable"});
    profile.applications.push_back({application_key(id, setting), setting["enabled"].optional_flag(),
                                    setting["always_on"].optional_flag(),
                                    setting["may_preempt"].optional_flag(),
                                    setting["preemptable"].optional_flag()});
  }
  return profile;
}

void put_profile(json::object& object, const Profile& profile) {
  put(object, "role", profile.role);
  put(object, "rate_limit", profile.rate_limit);
  put(object, "may_preempt", profile.may_preempt);
  put(object, "preemptable", profile.preemptable);
  put(object, "may_raise_emergency", profile.may_raise_emergency);
  put(object, "may_raise_peril", profile.may_raise_peril);
  json::object settings;
  for (const ApplicationSetting& setting : profile.applications) {
    json::object& entry = settings[setting.application].emplace_object();
    put(entry, "enabled", setting.enabled);
    put(entry, "always_on", setting.always_on);
    put(entry, "may_preempt", setting.may_preempt);
    put(entry, "preemptable", setting.preemptable);
  }
  put_filled(object, "applications", std::move(settings));
}

UserType read_user_type(const Field& field) {
  const std::optional<UserType> type = from_name<UserType>(field.text());
  if (!type || type == UserType::commercial) field.refuse("must be primary or secondary");
  return type.value_or(UserType::primary);
}

std::optional<Raised> read_raised(const Field& field) {
  if (!field) return std::nullopt;
  field.allow({"at", "by", "remind_every", "applications", "renewed_at"});
  return Raised{field["at"].time(), field["by"].text(), field["remind_every"].duration(),
                field["applications"].ids(), field["renewed_at"].optional_time().value_or(Time{})};
}

json::value stored_form(const std::optional<Raised>& raised) {
  if (!raised) return nullptr;
  json::object object = to_json(*raised);
  put(object, "renewed_at", raised->renewed);
  return object;
}

void read_live_state(const Field& field, User& user) {
  user.on_duty = field["on_duty"].optional_flag().value_or(true);
  if (const Field location = field["location"]) user.position = read_position(location);
  user.responder_emergency = read_raised(field["responder_emergency"]);
  user.immediate_peril = read_raised(field["immediate_peril"]);
  if (const Field uplift = field["uplift"]) {
    user.uplift = Uplift{uplift["until"].time(), uplift["by"].text(), uplift["reason"].text_or_empty()};
  }
  for (const auto& [id, use] : field["uses"].members()) {
    user.uses.push_back(
        {application_key(id, use), use["running"].flag(), use["influence"].choice<Influence>()});
  }
  if (const Field baseline = field["baseline"]) {
    user.baseline = Baseline{read_user_type(baseline["type"]), baseline["template"].id_or_empty(),
                             read_profile(baseline)};
  }
  const auto stamp = [&](std::string_view key) {
    return field["updated_at"][key].optional_time().value_or(Time{});
  };
  user.as_of = {stamp("duty"), stamp("location"), stamp("responder_emergency"), stamp("immediate_peril")};
}

void put_live_state(json::object& object, const User& user) {
  object["on_duty"] = user.on_duty;
  if (user.position) object["location"] = {{"lat", user.position->lat}, {"lon", user.position->lon}};
  object["responder_emergency"] = stored_form(user.responder_emergency);
  object["immediate_peril"] = stored_form(user.immediate_peril);
  if (const auto& uplift = user.uplift) {
    object["uplift"] = {
        {"until", format_time(uplift->until)}, {"by", uplift->by}, {"reason", uplift->reason}};
  }
  json::object uses;
  for (const ApplicationUse& use : user.uses) {
    uses[use.application] = {{"running", use.running}, {"influence", name_of(use.influence)}};
  }
  put_filled(object, "uses", std::move(uses));
  if (user.baseline) {
    json::object& baseline = object["baseline"].emplace_object();
    baseline["type"] = name_of(user.baseline->type);
    put(baseline, "template", user.baseline->template_id);
    put_profile(baseline, user.baseline->profile);
  }
  json::object stamps;
  put(stamps, "duty", user.as_of.duty);
  put(stamps, "location", user.as_of.position);
  put(stamps, "responder_emergency", user.as_of.responder_emergency);
  put(stamps, "immediate_peril", user.as_of.immediate_peril);
  put_filled(object, "updated_at", std::move(stamps));
}

}  // namespace

Position read_position(const Field& field) {
  return rounded({field["lat"].number(-90, 90), field["lon"].number(-180, 180)});
}

json::object to_json(const Raised& raised) {
  json::object object{{"at", format_time(raised.at)},
                      {"by", raised.by},
                      {"remind_every", format_duration(raised.remind_every)}};
  put(object, "applications", raised.applications);
  return object;
}

json::object to_json(const Profile& profile) {
  json::object object;
  put_profile(object, profile);
  return object;
}

json::object to_json(const User& user) {
  json::object object{{"id", user.id}, {"agency", user.agency}, {"type", name_of(user.type)}};
  put(object, "name", user.name);
  put(object, "unit", user.unit);
  put(object, "template", user.template_id);
  put_profile(object, user.profile);
  put_live_state(object, user);
  return object;
}

User read_user(const Field& field) {
  field.allow({"id", "agency", "type", "name", "unit", "template", "on_duty", "location",
               "responder_emergency", "immediate_peril", "uplift", "uses", "baseline", "updated_at"},
              profile_keys);
  User user{.id = field["id"].id(),
            .agency = field["agency"].id(),
            .type = read_user_type(field["type"]),
            .name = field["name"].text_or_empty(),
            .unit = field["unit"].text_or_empty(),
            .template_id = field["template"].id_or_empty(),
            .profile = read_profile(field)};
  read_live_state(field, user);
  return user;
}

json::object to_json(const Template& user_template) {
  json::object object{{"id", user_template.id}};
  put(object, "name", user_template.name);
  put(object, "agency", user_template.agency);
  put_profile(object, user_template.profile);
  return object;
}

Template read_template(const Field& field) {
  field.allow({"id", "name", "agency"}, profile_keys);
  return {field["id"].id(), field["name"].text_or_empty(), field["agency"].id_or_empty(),
          read_profile(field)};
}

json::object to_json(const Group& group) {
  json::object object{{"id", group.id}};
  put(object, "name", group.name);
  put(object, "agency", group.agency);
  object["application"] = group.application;
  if (group.type) object["type"] = name_of(*group.type);
  object["priority"] = name_of(group.priority);
  put(object, "af_identifier", group.af_identifier);
  object["members"] = json::array(group.members.begin(), group.members.end());
  return object;
}

Group read_group(const Field& field) {
  field.allow({"id", "name", "agency", "application", "type", "priority", "af_identifier", "members"});
  Group group{.id = field["id"].id(),
              .name = field["name"].text_or_empty(),
              .agency = field["agency"].id_or_empty(),
              .application = field["application"] ? field["application"].id() : "mcptt",
              .af_identifier = field["af_identifier"].text_or_empty(),
              .members = field["members"].ids()};
  if (const Field type = field["type"]) group.type = type.choice<UserType>();
  if (const Field priority = field["priority"]) group.priority = priority.choice<Influence>();
  return group;
}

}  // namespace bluelight::records
