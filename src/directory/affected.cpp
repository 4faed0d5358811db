// Whose calls a change can alter.

#include "directory/edit.hpp"

namespace bluelight::directory {
namespace {

class Affected {
 public:
  Affected(const Tables& tables, Applied& applied) : tables_(tables), applied_(applied) {}

  void operator()(const Agency& agency) {
    add_users(tables_.referrers(RecordKind::agency, agency.id, RecordKind::user));
    for (const std::string& partner : agency.mutual_aid) {
      add_users(tables_.referrers(RecordKind::agency, partner, RecordKind::user));
    }
    add_those_in_danger();
  }
  void operator()(const User& user) { add_user(user.id); }
  void operator()(const Device& device) { applied_.devices.push_back(device.imsi); }
  void operator()(const SignIn& sign_in) { applied_.devices.push_back(sign_in.imsi); }
  void operator()(const Incident& incident) { add_users(tables_.users_at(incident.id)); }
  void operator()(const Assignment& assignment) { add_user(assignment.user); }
  void operator()(const Group& group) { add_users(group.members); }
  void operator()(const Template& user_template) { add_template(user_template.id); }
  void operator()(const RateLimit& limit) { add_profiles_with(RecordKind::rate_limit, limit.id); }
  void operator()(const Application& application) {
    // Anyone may have a call of it. Those listed may also need it started.
    applied_.everyone = true;
    add_profiles_with(RecordKind::application, application.id);
    add_those_in_danger();
  }

  void add_fellow_members(std::string_view user) {
    for (const std::string& group : tables_.groups_of(user)) add_users(tables_.find<Group>(group)->members);
  }

 private:
  void add_user(std::string_view user) {
    const std::span<const Imsi> devices = tables_.devices_of(user);
    applied_.devices.insert(applied_.devices.end(), devices.begin(), devices.end());
  }
  template <class Users>
  void add_users(const Users& users) {
    for (const std::string& user : users) add_user(user);
  }
  void add_template(std::string_view id) {
    add_users(tables_.referrers(RecordKind::user_template, id, RecordKind::user));
  }
  void add_profiles_with(RecordKind kind, std::string_view id) {
    add_users(tables_.referrers(kind, id, RecordKind::user));
    for (const std::string& chosen : tables_.referrers(kind, id, RecordKind::user_template))
      add_template(chosen);
  }
  void add_those_in_danger() {
    for (const std::string& user : tables_.users_in_danger()) {
      add_user(user);
      add_fellow_members(user);
    }
  }

  const Tables& tables_;
  Applied& applied_;
};

/// Dispatch updates an incident's text far more often than its severity.
bool leaves_priority_alone(const Record& before, const Record& after) {
  if (const auto* was = std::get_if<Incident>(&before)) {
    const auto& is = std::get<Incident>(after);
    return was->severity == is.severity && was->exercise == is.exercise && was->closed == is.closed;
  }
  if (const auto* was = std::get_if<Assignment>(&before)) {
    const auto& is = std::get<Assignment>(after);
    return was->role == is.role && was->released == is.released;
  }
  if (const auto* was = std::get_if<Agency>(&before)) {
    const auto& is = std::get<Agency>(after);
    return was->jurisdiction == is.jurisdiction && was->mutual_aid == is.mutual_aid &&
           was->emergency_applications == is.emergency_applications;
  }
  return false;
}

bool danger_differs(const User* was, const User* is) {
  if (was == nullptr || is == nullptr) return in_danger(was != nullptr ? *was : *is);
  return was->responder_emergency != is->responder_emergency || was->immediate_peril != is->immediate_peril ||
         (in_danger(*is) && was->agency != is->agency);
}

}  // namespace

void add_affected(const Tables& tables, const Record* before, const Record* after, Applied& applied) {
  if (before != nullptr && after != nullptr && leaves_priority_alone(*before, *after)) return;
  Affected affected(tables, applied);
  if (before != nullptr) std::visit(affected, *before);
  if (after != nullptr) std::visit(affected, *after);

  const User* was = std::get_if<User>(before);
  const User* is = std::get_if<User>(after);
  if (const User* user = is != nullptr ? is : was; user != nullptr && danger_differs(was, is)) {
    affected.add_fellow_members(user->id);
  }
}

}  // namespace bluelight::directory
