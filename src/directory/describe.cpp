// What the engine asks on the path of a call.

#include <algorithm>

#include "directory/directory.hpp"
#include "directory/standing.hpp"

namespace bluelight {
namespace {

using directory::Danger;
using directory::Standing;

/// A call that names its group has that group's priority. One that names none might belong to any of the
/// user's groups for its application, so it has the best that they give, and is lowered by none.
void apply_group(const Group& group, bool named, Attributes& attributes) {
  const bool takes_type = group.type && (named || *group.type < attributes.user_type);
  const bool takes_priority = named ? group.priority != Influence::normal : group.priority == Influence::high;
  if (takes_type) attributes.user_type = *group.type;
  if (takes_priority) attributes.influence = group.priority;
  if (takes_type || takes_priority || attributes.group.empty()) attributes.group = group.id;
}

Rights rights_of(const directory::Tables& tables, const Standing& standing, std::string_view application) {
  const auto right = [&](auto for_application, auto for_user) {
    const std::optional<bool> particular = standing.flag(application, for_application);
    return particular.has_value() ? particular : standing.flag(for_user);
  };
  const std::string_view limit_id = standing.text(&Profile::rate_limit);
  const RateLimit* limit = limit_id.empty() ? nullptr : tables.find<RateLimit>(limit_id);
  return {.allowed = standing.flag(application, &ApplicationSetting::enabled).value_or(true),
          .may_preempt = right(&ApplicationSetting::may_preempt, &Profile::may_preempt),
          .preemptable = right(&ApplicationSetting::preemptable, &Profile::preemptable),
          .ambr = limit != nullptr ? std::optional(limit->ambr) : std::nullopt};
}

bool claims(const SignIn& sign_in, const FlowEnd& end) {
  const auto covers = [](const auto& parts, const auto& part) {
    return parts.empty() || std::ranges::any_of(parts, [&](const auto& own) { return own.contains(part); });
  };
  return covers(sign_in.addresses, end.address) && covers(sign_in.ports, end.ports);
}

std::optional<Flow> narrowed(Flow flow, const IpPrefix& address, PortRange ports) {
  const IpPrefix& remote = flow.remote.address;
  if (!remote.is_any() && !address.is_any() && remote.family() != address.family()) return std::nullopt;
  if (flow.device.address.contains(address)) {
    flow.device.address = address;
  } else if (!address.contains(flow.device.address)) {
    return std::nullopt;
  }
  PortRange& own = flow.device.ports;
  own = {std::max(own.first, ports.first), std::min(own.last, ports.last)};
  return own.first <= own.last ? std::optional(flow) : std::nullopt;
}

std::vector<Flow> flows_for(const SignIn& sign_in, const Application& application) {
  const auto or_any = []<class Part>(const std::vector<Part>& parts) {
    return parts.empty() ? std::vector<Part>(1) : parts;
  };
  std::vector<Flow> flows;
  for (const IpPrefix& address : or_any(sign_in.addresses)) {
    for (const PortRange ports : or_any(sign_in.ports)) {
      for (const Flow& flow : application.flows) {
        if (const std::optional<Flow> own = narrowed(flow, address, ports)) flows.push_back(*own);
      }
    }
  }
  return flows;
}

}  // namespace

Arp with_rights(Arp arp, const Rights& rights, ApplicationType type) {
  arp.may_preempt = rights.may_preempt.value_or(arp.may_preempt);
  // NPSTC requirement 75: no agency's setting makes mission-critical voice pre-emptable.
  if (type != ApplicationType::mc_voice || arp.preemptable) {
    arp.preemptable = rights.preemptable.value_or(arp.preemptable);
  }
  return arp;
}

const User* Directory::user_of(Imsi imsi, std::span<const FlowEnd> device_ends) const {
  const SignIn* holder = nullptr;
  for (const SignIn& sign_in : tables_->sign_ins_on(imsi)) {
    if (sign_in.whole_device()) {
      holder = &sign_in;
    } else if (std::ranges::any_of(device_ends, [&](const FlowEnd& end) { return claims(sign_in, end); })) {
      return find_user(sign_in.user);
    }
  }
  return holder != nullptr ? find_user(holder->user) : nullptr;
}

Rights Directory::describe(const User& user, const Location& location, std::string_view group,
                           Attributes& attributes) const {
  const Standing standing(*tables_, user);
  const std::optional<directory::Duty> duty = standing.duty();
  const Whereabouts away = duty ? Whereabouts::away_on_incident : Whereabouts::away;
  attributes.user = user.id;
  attributes.agency = user.agency;
  attributes.user_type = user.uplift ? UserType::primary : user.type;
  attributes.role = standing.text(&Profile::role);
  attributes.location = standing.is_at_home(location) ? Whereabouts::home : away;
  attributes.on_duty = user.on_duty;
  attributes.incident = duty ? std::string_view(duty->incident->id) : std::string_view();
  attributes.incident_severity = duty ? std::optional(duty->incident->severity) : std::nullopt;
  attributes.incident_role = duty ? std::optional(duty->role) : std::nullopt;

  attributes.group = {};
  Danger danger = standing.own_danger(attributes.application);
  for (const Group* joined : standing.groups_for(attributes.application, group)) {
    apply_group(*joined, directory::is_called(*joined, group), attributes);
    danger |= directory::danger_in(*tables_, *joined);
  }
  attributes.responder_emergency = danger.responder_emergency;
  attributes.immediate_peril = danger.immediate_peril;
  const Influence influence = standing.use_of(attributes.application).influence;
  if (influence != Influence::normal) attributes.influence = influence;

  if (danger) return {};
  Rights rights = rights_of(*tables_, standing, attributes.application);
  // The cap is on all non-GBR traffic together, so it would slow the emergency's own data.
  if (directory::in_danger(user)) rights.ambr.reset();
  return rights;
}

std::vector<Pushed> Directory::applications_to_push(Imsi imsi, std::span<const Application> built_in) const {
  std::vector<Pushed> pushed;
  for (const SignIn& sign_in : tables_->sign_ins_on(imsi)) {
    const User* user = find_user(sign_in.user);
    if (user == nullptr) continue;
    const Standing standing(*tables_, *user);
    const auto consider = [&](const Application& application) {
      if (application.flows.empty() || !standing.wants_running(application.id)) return;
      std::vector<Flow> flows = flows_for(sign_in, application);
      if (!flows.empty()) pushed.push_back({user, &application, std::move(flows)});
    };
    for (const Application* application : standing.applications()) consider(*application);
    for (const Application& application : built_in) {
      if (!application.flows.empty() && find_application(application.id) == nullptr) consider(application);
    }
  }
  return pushed;
}

std::vector<const Application*> Directory::applications_of(const User& user) const {
  return Standing(*tables_, user).applications();
}

Profile Directory::profile_of(const User& user) const {
  const Standing standing(*tables_, user);
  Profile profile{.role = std::string(standing.text(&Profile::role)),
                  .rate_limit = std::string(standing.text(&Profile::rate_limit)),
                  .may_preempt = standing.flag(&Profile::may_preempt),
                  .preemptable = standing.flag(&Profile::preemptable),
                  .may_raise_emergency = standing.flag(&Profile::may_raise_emergency),
                  .may_raise_peril = standing.flag(&Profile::may_raise_peril)};
  Ids named;
  const Template* chosen = tables_->find<Template>(user.template_id);
  for (const Profile* source : {&user.profile, chosen != nullptr ? &chosen->profile : &user.profile}) {
    for (const ApplicationSetting& setting : source->applications) named.insert(setting.application);
  }
  for (const std::string& id : named) {
    profile.applications.push_back({id, standing.flag(id, &ApplicationSetting::enabled),
                                    standing.flag(id, &ApplicationSetting::always_on),
                                    standing.flag(id, &ApplicationSetting::may_preempt),
                                    standing.flag(id, &ApplicationSetting::preemptable)});
  }
  return profile;
}

}  // namespace bluelight
