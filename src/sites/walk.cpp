#include "sites/walk.hpp"

namespace bluelight::sites {
namespace {

template <class Named>
Held record_after(const Directory& directory, std::string_view id,
                  std::optional<std::string_view> agency = std::nullopt) {
  const Named* next = directory.after<Named>(id, agency);
  return next != nullptr ? Held(*next) : std::nullopt;
}

Held listed_after(const Directory& directory, RecordKind kind, const Ids& ids, const std::string& id) {
  const auto next = ids.upper_bound(id);
  return next != ids.end() ? look_up(directory, {kind, *next}) : std::nullopt;
}

Held device_after(const Directory& directory, const std::string& imsi, const std::string& agency) {
  const Imsi next = directory.device_after(Imsi::parse(imsi).value_or(Imsi{}), agency);
  return next.empty() ? std::nullopt : look_up(directory, {RecordKind::device, next.text()});
}

Held next_on_walk(const Directory& directory, const Walk& walk) {
  switch (walk.stage) {
    case Walk::Stage::rate_limits:
      return record_after<RateLimit>(directory, walk.last);
    case Walk::Stage::agencies:
      return record_after<Agency>(directory, walk.last);
    case Walk::Stage::templates:
      return record_after<Template>(directory, walk.last);
    case Walk::Stage::applications:
      return record_after<Application>(directory, walk.last);
    case Walk::Stage::incidents:
      return listed_after(directory, RecordKind::incident, directory.open_incidents(), walk.last);
    case Walk::Stage::endangered:
      return listed_after(directory, RecordKind::user, directory.users_in_danger(), walk.last);
    case Walk::Stage::devices:
      return device_after(directory, walk.last, walk.agency);
    case Walk::Stage::users:
      return record_after<User>(directory, walk.last, walk.agency);
    case Walk::Stage::groups:
      return record_after<Group>(directory, walk.last);
    case Walk::Stage::done:
      break;
  }
  return std::nullopt;
}

/// Empty after the last.
std::string agency_after(const Directory& directory, const Scope& scope, const std::string& agency) {
  const Ids& chosen = scope.agencies();
  if (!chosen.empty()) {
    const auto next = chosen.upper_bound(agency);
    return next != chosen.end() ? *next : "";
  }
  const auto* next = directory.after<Agency>(agency);
  return next != nullptr ? next->id : "";
}

void add_ties(const Directory& directory, const Scope& scope, const std::string& user, bool every_device,
              std::vector<Record>& found) {
  for (const Imsi imsi : directory.devices_of(user)) {
    Held device = scope.view(directory, look_up(directory, {RecordKind::device, imsi.text()}));
    if (!device) continue;
    if (every_device || std::get<Device>(*device).agency.empty()) found.push_back(std::move(*device));
    found.emplace_back(*directory.find_sign_in(user, imsi));
  }
  for (const Assignment& assignment : directory.assignments_of(user)) found.emplace_back(assignment);
}

}  // namespace

void Walk::step(const Directory& directory, const Scope& scope, std::vector<Record>& found) {
  const bool by_agency = stage == Stage::devices || stage == Stage::users;
  Held record = by_agency && !scope.has(agency) ? std::nullopt : next_on_walk(directory, *this);
  if (!record) {
    last.clear();
    agency = by_agency ? agency_after(directory, scope, agency) : "";
    if (agency.empty() && stage != Stage::done) stage = static_cast<Stage>(static_cast<int>(stage) + 1);
    return;
  }
  last = key_of(*record);
  record = scope.view(directory, std::move(record));
  if (!record) return;
  found.push_back(std::move(*record));
  if (kind_of(found.back()) == RecordKind::user)
    add_ties(directory, scope, last, stage == Stage::endangered, found);
}

}  // namespace bluelight::sites
