#include "directory/references.hpp"

namespace bluelight::directory {
namespace {

class ReferenceFinder {
 public:
  std::vector<Reference> found;

  void operator()(const Agency& agency) { add_each(RecordKind::agency, agency.mutual_aid, "mutual_aid"); }
  void operator()(const User& user) {
    add(RecordKind::agency, user.agency, "agency");
    add_set(RecordKind::user_template, user.template_id, "template");
    add_profile(user.profile);
    if (user.baseline) {
      add_set(RecordKind::user_template, user.baseline->template_id, "baseline.template");
      add_profile(user.baseline->profile);
    }
    for (const ApplicationUse& use : user.uses) add(RecordKind::application, use.application, "uses");
  }
  void operator()(const Device& device) { add_set(RecordKind::agency, device.agency, "agency"); }
  void operator()(const SignIn& sign_in) { add(RecordKind::user, sign_in.user, "user"); }
  void operator()(const Incident& incident) {
    add(RecordKind::agency, incident.agency, "agency");
    add_each(RecordKind::agency, incident.shared_with, "shared_with");
  }
  void operator()(const Assignment& assignment) {
    add(RecordKind::incident, assignment.incident, "incident");
    add(RecordKind::user, assignment.user, "user");
  }
  void operator()(const Application& application) { add(RecordKind::agency, application.agency, "agency"); }
  void operator()(const Group& group) {
    add(RecordKind::agency, group.agency, "agency");
    add_each(RecordKind::user, group.members, "members");
  }
  void operator()(const Template& user_template) {
    add(RecordKind::agency, user_template.agency, "agency");
    add_profile(user_template.profile);
  }
  void operator()(const RateLimit& /*limit*/) {}

 private:
  void add(RecordKind kind, std::string_view id, std::string_view field) {
    found.push_back({kind, id, field});
  }
  void add_set(RecordKind kind, std::string_view id, std::string_view field) {
    if (!id.empty()) add(kind, id, field);
  }
  void add_each(RecordKind kind, const std::vector<std::string>& ids, std::string_view field) {
    for (const std::string& id : ids) add(kind, id, field);
  }
  void add_profile(const Profile& profile) {
    add_set(RecordKind::rate_limit, profile.rate_limit, "rate_limit");
    for (const ApplicationSetting& setting : profile.applications) {
      add(RecordKind::application, setting.application, "applications");
    }
  }
};

}  // namespace

std::vector<Reference> references_of(const Record& record) {
  ReferenceFinder finder;
  std::visit(finder, record);
  return std::move(finder.found);
}

}  // namespace bluelight::directory
