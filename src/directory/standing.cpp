#include "directory/standing.hpp"

#include <algorithm>

namespace bluelight::directory {
namespace {

bool lists(const std::vector<std::string>& ids, std::string_view id) {
  return std::ranges::find(ids, id) != ids.end();
}

std::optional<bool> setting_in(const Profile& profile, std::string_view application,
                               std::optional<bool> ApplicationSetting::* member) {
  const auto found = std::ranges::find(profile.applications, application, &ApplicationSetting::application);
  return found == profile.applications.end() ? std::nullopt : (*found).*member;
}

/// Nothing where what is known of the user says nothing about this jurisdiction.
std::optional<bool> is_inside(const Tables& tables, const Agency& agency, const Location& location,
                              const std::optional<Position>& position) {
  const Jurisdiction& home = agency.jurisdiction;
  std::optional<bool> inside;
  const auto consult = [&](const std::vector<Area>& areas, const Area& area) {
    if (!areas.empty() && area.known() && inside != true) inside = std::ranges::binary_search(areas, area);
  };
  consult(home.cells, location.cell);
  consult(home.tracking_areas, location.tracking_area);
  if (!home.polygons.empty() && position && inside != true) inside = tables.covers(agency, *position);
  return inside;
}

const Profile* profile_of_template(const Tables& tables, const User& user) {
  static const Profile none;
  const Template* chosen = user.template_id.empty() ? nullptr : tables.find<Template>(user.template_id);
  return chosen != nullptr ? &chosen->profile : &none;
}

}  // namespace

Standing::Standing(const Tables& tables, const User& user)
    : tables_(tables),
      user_(user),
      agency_(tables.find<Agency>(user.agency)),
      inherited_(profile_of_template(tables, user)) {}

std::string_view Standing::text(std::string Profile::* member) const {
  return (user_.profile.*member).empty() ? inherited_->*member : user_.profile.*member;
}

std::optional<bool> Standing::flag(std::optional<bool> Profile::* member) const {
  return (user_.profile.*member).has_value() ? user_.profile.*member : inherited_->*member;
}

std::optional<bool> Standing::flag(std::string_view application,
                                   std::optional<bool> ApplicationSetting::* member) const {
  const std::optional<bool> own = setting_in(user_.profile, application, member);
  return own.has_value() ? own : setting_in(*inherited_, application, member);
}

ApplicationUse Standing::use_of(std::string_view application) const {
  const auto found = std::ranges::find(user_.uses, application, &ApplicationUse::application);
  return found == user_.uses.end() ? ApplicationUse{} : *found;
}

std::optional<Duty> Standing::duty() const {
  std::optional<Duty> best;
  for (const Assignment& assignment : tables_.assignments_of(user_.id)) {
    const Incident* incident = assignment.released ? nullptr : tables_.find<Incident>(assignment.incident);
    if (incident == nullptr || incident->closed || incident->exercise) continue;
    if (!best ||
        std::pair(incident->severity, assignment.role) < std::pair(best->incident->severity, best->role)) {
      best = Duty{incident, assignment.role};
    }
  }
  return best;
}

/// Nobody is lowered for a location that is not known.
bool Standing::is_at_home(const Location& location) const {
  if (agency_ == nullptr || is_inside(tables_, *agency_, location, user_.position) != false) return true;
  return std::ranges::any_of(agency_->mutual_aid, [&](const std::string& id) {
    const Agency* partner = tables_.find<Agency>(id);
    return partner != nullptr && lists(partner->mutual_aid, agency_->id) &&
           is_inside(tables_, *partner, location, user_.position) == true;
  });
}

Danger Standing::own_danger(std::string_view application) const {
  const bool covers_all = agency_ == nullptr || !agency_->emergency_applications;
  return {user_.responder_emergency && (covers_all || lists(*agency_->emergency_applications, application)),
          user_.immediate_peril && lists(user_.immediate_peril->applications, application)};
}

std::vector<const Group*> Standing::groups_for(std::string_view application, std::string_view named) const {
  std::vector<const Group*> groups;
  for (const std::string& id : tables_.groups_of(user_.id)) {
    const Group* group = tables_.find<Group>(id);
    if (group->application != application) continue;
    if (is_called(*group, named)) return {group};
    groups.push_back(group);
  }
  return groups;
}

std::vector<const Application*> Standing::applications() const {
  std::vector<const Application*> found;
  for (const std::string_view owner : {std::string_view(), std::string_view(user_.agency)}) {
    for (const std::string& id : tables_.referrers(RecordKind::agency, owner, RecordKind::application)) {
      found.push_back(tables_.find<Application>(id));
    }
  }
  for (const std::string& group : tables_.groups_of(user_.id)) {
    const Application* shared = tables_.find<Application>(tables_.find<Group>(group)->application);
    if (shared != nullptr && std::ranges::find(found, shared) == found.end()) found.push_back(shared);
  }
  return found;
}

bool Standing::wants_running(std::string_view application) const {
  const bool enabled = flag(application, &ApplicationSetting::enabled).value_or(true);
  const Danger own = own_danger(application);
  // An emergency starts one that is switched off only if someone chose it by name.
  const bool chosen = agency_ != nullptr && agency_->emergency_applications.has_value();
  if (own.immediate_peril || (own.responder_emergency && chosen)) return true;
  for (const Group* group : groups_for(application, {})) {
    if (danger_in(tables_, *group)) return true;
  }
  const bool always_on = flag(application, &ApplicationSetting::always_on).value_or(false);
  return enabled && (own.responder_emergency || use_of(application).running || (always_on && user_.on_duty));
}

Danger danger_in(const Tables& tables, const Group& group) {
  Danger danger;
  for (const std::string& member : tables.members_in_danger(group.id)) {
    danger |= Standing(tables, *tables.find<User>(member)).own_danger(group.application);
    if (danger.responder_emergency) break;
  }
  return danger;
}

bool is_called(const Group& group, std::string_view name) {
  return !name.empty() && (name == group.id || name == group.af_identifier);
}

}  // namespace bluelight::directory
