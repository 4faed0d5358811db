#include "sites/scope.hpp"

#include <algorithm>

#include "base/overloaded.hpp"

namespace bluelight::sites {

bool Scope::has_user(const Directory& directory, std::string_view id) const {
  const User* user = directory.find_user(id);
  return user != nullptr && has(user->agency);
}

bool Scope::sees(const Directory& directory, const Incident& incident) const {
  return incident.agency.empty() || has(incident.agency) ||
         std::ranges::any_of(incident.shared_with, [this](const auto& agency) { return has(agency); }) ||
         std::ranges::any_of(directory.users_at(incident.id),
                             [&](const auto& user) { return has_user(directory, user); });
}

bool Scope::sees(const Directory& directory, const Record& record) const {
  const std::string owner = owner_of(directory, record);
  if (has(owner)) return true;
  const auto is_ours = [&](const std::string& user) { return has_user(directory, user); };
  return std::visit(
      Overloaded{
          [&](const Device& device) {
            return std::ranges::any_of(directory.sign_ins_on(device.imsi), is_ours, &SignIn::user);
          },
          [&](const Incident& incident) { return sees(directory, incident); },
          [&](const Group& group) { return owner.empty() || std::ranges::any_of(group.members, is_ours); },
          [](const SignIn& /*sign_in*/) { return false; },
          [](const Assignment& /*assignment*/) { return false; },
          [&](const auto& /*other*/) { return owner.empty(); }},
      record);
}

Held Scope::view(const Directory& directory, Held record) const {
  if (!record || !sees(directory, *record)) return std::nullopt;
  if (const NameList list = name_list(*record); list.ids != nullptr) {
    std::erase_if(*list.ids, [&](const std::string& id) {
      return list.kind == RecordKind::user ? !has_user(directory, id) : !has(id);
    });
  }
  std::visit(
      [this](auto& owned) {
        if constexpr (requires { owned.agency; }) {
          if (!has(owned.agency)) owned.agency.clear();
        }
      },
      *record);
  return record;
}

bool Scope::owns(const Directory& directory, const Record& record) const {
  const std::string owner = owner_of(directory, record);
  // A personal device, or an incident of the network, belongs to whoever sees it.
  const auto is_open_to_us = [&](const Device& device) {
    const std::optional<Device> held = directory.device(device.imsi);
    return !held || sees(directory, Record(*held));
  };
  return std::visit(
      Overloaded{[&](const Device& device) { return has(owner) || (owner.empty() && is_open_to_us(device)); },
                 [&](const Incident& /*incident*/) { return has(owner) || owner.empty(); },
                 [&](const Assignment& assignment) {
                   const auto* incident = directory.find<Incident>(assignment.incident);
                   return has(owner) && (incident == nullptr || sees(directory, *incident));
                 },
                 [&](const auto& /*other*/) { return has(owner); }},
      record);
}

bool Scope::may_borrow(const Directory& directory, std::string_view agency) const {
  const auto* lender = directory.find<Agency>(agency);
  return has(agency) || (lender != nullptr &&
                         std::ranges::any_of(lender->mutual_aid, [this](const auto& id) { return has(id); }));
}

bool Scope::may_take(const Directory& directory, Imsi imsi) const {
  const Device* device = directory.find_device(imsi);
  if (device != nullptr && !device->agency.empty()) return may_borrow(directory, device->agency);
  return std::ranges::all_of(directory.users_on(imsi),
                             [&](const User* user) { return may_borrow(directory, user->agency); });
}

std::string_view Scope::overreach(const Directory& directory, const Policy& policy, const Held& held,
                                  const Held& wanted) const {
  const auto* old_device = held_as<Device>(held);
  if (old_device != nullptr && old_device->agency.empty()) return "the device is the network's";
  if (const auto* device = held_as<Device>(wanted)) {
    const bool same_apns = old_device != nullptr ? device->apns == old_device->apns : device->apns.empty();
    return same_apns ? "" : "only a network administrator sets apns";
  }
  if (const auto* sign_in = held_as<SignIn>(wanted))
    return may_take(directory, sign_in->imsi) ? "" : "the device is another agency's";
  if (const auto* entry = held_as<Application>(wanted)) {
    const auto is_shadowed = [entry](const Application& built_in) { return entry->shadows(built_in); };
    return std::ranges::any_of(policy.applications, is_shadowed) ? "its id or identifiers are the network's"
                                                                 : "";
  }
  const auto* group = held_as<Group>(wanted);
  const auto* old_group = held_as<Group>(held);
  const auto may_join = [&](const std::string& id) {
    const User* user = directory.find_user(id);
    return user == nullptr || may_borrow(directory, user->agency) ||
           (old_group != nullptr && std::ranges::binary_search(old_group->members, id));
  };
  return group == nullptr || std::ranges::all_of(group->members, may_join)
             ? ""
             : "a member's agency gives no mutual aid";
}

bool Scope::admits(const Directory& directory, const store::Token& token) const {
  if (!is_confined(token)) return false;
  return token.role == store::Role::responder ? has_user(directory, token.user) : has(token.agency);
}

bool is_confined(const store::Token& token) {
  if (token.role == store::Role::admin || token.role == store::Role::site) return false;
  return token.role == store::Role::responder ? !token.user.empty() : !token.agency.empty();
}

}  // namespace bluelight::sites
