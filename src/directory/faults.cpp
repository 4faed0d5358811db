// What must hold between records once a transaction is complete.

#include <algorithm>

#include <fmt/format.h>

#include "directory/edit.hpp"
#include "directory/references.hpp"

namespace bluelight::directory {
namespace {

constexpr std::size_t max_applications_per_owner = 256;

using Fault = std::optional<DirectoryError>;

DirectoryError invalid(std::string_view field, std::string cause) {
  return {.field = std::string(field), .cause = std::move(cause)};
}

DirectoryError clash(std::string_view field, std::string cause) {
  return {.field = std::string(field), .cause = std::move(cause), .kind = DirectoryError::Kind::conflict};
}

bool mentions(const Record& record, RecordKind kind, std::string_view id) {
  return std::ranges::any_of(references_of(record),
                             [&](const Reference& each) { return each.kind == kind && each.id == id; });
}

/// Applications are exempt, since the policy has some that the directory does not know. So is what was
/// missing before: a template that another node has erased must not stop its user's emergency.
Fault find_missing(const Tables& tables, const Record& record, const Record* before) {
  for (const auto& [kind, id, field] : references_of(record)) {
    if (kind == RecordKind::application || id.empty() || tables.exists(kind, id)) continue;
    if (before != nullptr && mentions(*before, kind, id)) continue;

    return invalid(field, fmt::format("there is no {} '{}'", name_of(kind), id));
  }
  return std::nullopt;
}

Fault find_remaining_use(const Tables& tables, const Record& erased) {
  const RecordKind kind = kind_of(erased);
  if (kind != RecordKind::agency && kind != RecordKind::user_template && kind != RecordKind::rate_limit) {
    return std::nullopt;
  }
  const std::string id = key_of(erased);
  const auto in_use = [&](RecordKind from, std::string_view first) {
    return clash("id",
                 fmt::format("{} '{}' is still in use, by {} '{}'", name_of(kind), id, name_of(from), first));
  };
  for (std::size_t index = 0; index < std::variant_size_v<Record>; ++index) {
    const auto from = static_cast<RecordKind>(index);
    if (const Ids& ids = tables.referrers(kind, id, from); !ids.empty()) return in_use(from, *ids.begin());
  }
  const Imsi device = kind == RecordKind::agency ? tables.devices().after({}, id) : Imsi{};
  return device.empty() ? Fault{} : in_use(RecordKind::device, device.text());
}

template <class Part, class Overlap>
bool parts_overlap(const std::vector<Part>& ours, const std::vector<Part>& theirs, Overlap overlap) {
  return ours.empty() || theirs.empty() || std::ranges::find_first_of(ours, theirs, overlap) != ours.end();
}

bool claim_the_same(const SignIn& one, const SignIn& other) {
  if (one.whole_device() || other.whole_device()) return false;
  return parts_overlap(one.addresses, other.addresses,
                       [](const IpPrefix& a, const IpPrefix& b) { return a.contains(b) || b.contains(a); }) &&
         parts_overlap(one.ports, other.ports,
                       [](PortRange a, PortRange b) { return a.first <= b.last && b.first <= a.last; });
}

struct OwnFaults {
  const Tables& tables;
  const Record* before;

  Fault operator()(const User& user) const {
    if (user.agency.empty()) return invalid("agency", "is required");
    const User* was = std::get_if<User>(before);
    if (was != nullptr && was->agency == user.agency && was->template_id == user.template_id)
      return std::nullopt;
    const Template* chosen = tables.find<Template>(user.template_id);
    if (chosen == nullptr || chosen->agency.empty() || chosen->agency == user.agency) return std::nullopt;
    return invalid("template", fmt::format("template '{}' is another agency's", chosen->id));
  }

  Fault operator()(const Template& changed) const {
    if (changed.agency.empty()) return std::nullopt;
    for (const std::string& user :
         tables.referrers(RecordKind::user_template, changed.id, RecordKind::user)) {
      if (tables.find<User>(user)->agency == changed.agency) continue;
      return clash("agency", fmt::format("user '{}' of another agency has this template", user));
    }
    return std::nullopt;
  }

  Fault operator()(const SignIn& sign_in) const {
    if (tables.devices().shared_part(sign_in.imsi) == nullptr) {
      return invalid("imsi", fmt::format("there is no device '{}'", sign_in.imsi.text()));
    }
    if (tables.sign_ins_on(sign_in.imsi).size() > max_users_per_device) {
      return clash("imsi", fmt::format("a device has at most {} users", max_users_per_device));
    }
    if (tables.devices_of(sign_in.user).size() > max_devices_per_user) {
      return clash("user", fmt::format("a user has at most {} devices", max_devices_per_user));
    }
    for (const SignIn& other : tables.sign_ins_on(sign_in.imsi)) {
      if (other.user == sign_in.user || !claim_the_same(sign_in, other)) continue;
      return clash(sign_in.ports.empty() ? "addresses" : "ports",
                   fmt::format("they overlap those of user '{}' on this device", other.user));
    }
    return std::nullopt;
  }

  Fault operator()(const Incident& incident) const {
    if (incident.severity >= gravest_severity && incident.severity <= least_severity) return std::nullopt;
    return invalid("severity", fmt::format("must be {} to {}", gravest_severity, least_severity));
  }

  Fault operator()(const Assignment& assignment) const {
    const Incident* incident = tables.find<Incident>(assignment.incident);
    if (incident == nullptr) return invalid("incident", "is required");
    if (incident->closed) return clash("incident", fmt::format("incident '{}' is closed", incident->id));
    if (tables.assignments_of(assignment.user).size() <= max_assignments_per_user) return std::nullopt;
    return clash("user", fmt::format("user '{}' has been in {} incidents that are still open; close some",
                                     assignment.user, max_assignments_per_user));
  }

  Fault operator()(const Application& application) const {
    const Ids& owned = tables.referrers(RecordKind::agency, application.agency, RecordKind::application);
    if (owned.size() > max_applications_per_owner) {
      return clash("id", fmt::format("an agency, or the network, has at most {} applications",
                                     max_applications_per_owner));
    }
    for (const std::string& identifier : application.af_identifiers) {
      if (tables.applications_known_as(identifier).size() == 1) continue;
      return clash("af_identifiers", fmt::format("another application has '{}'", identifier));
    }
    return std::nullopt;
  }

  Fault operator()(const Group& group) const {
    for (const std::string& member : group.members) {
      if (tables.groups_of(member).size() <= max_groups_per_user) continue;
      return clash("members", fmt::format("user '{}' is in {} groups already", member, max_groups_per_user));
    }
    return std::nullopt;
  }

  template <class Other>
  Fault operator()(const Other& /*other*/) const {
    return std::nullopt;
  }
};

}  // namespace

std::optional<DirectoryError> find_fault(const Tables& tables, const DirectoryChange& change) {
  // A later change in the transaction may have overtaken this one: what counts is what is held now.
  const std::unique_ptr<Record> held = tables.copy_of(change.record);
  if (!held) return find_remaining_use(tables, change.record);
  if (Fault missing = find_missing(tables, *held, change.before.get())) return missing;
  return std::visit(OwnFaults{tables, change.before.get()}, *held);
}

}  // namespace bluelight::directory
