#include "engine/decisions/ranking.hpp"

#include <algorithm>

#include "engine/decisions/subscription.hpp"

namespace bluelight::engine {
namespace {

/// What is the same for every application of a caller.
struct Caller {
  const Connection& connection;
  const User* user;
  Attributes attributes;
  std::string_view group;
};

Caller caller_on(const World& world, const Connection& connection, CategoryIndex category) {
  return {connection,
          nullptr,
          {.category = world.plan().categories[category].name,
           .apn = connection.apn,
           .emergency_call = connection.emergency,
           .emergency_service = connection.emergency ? "sos" : ""}};
}

Standing standing_of(const World& world, const Caller& caller, const Application& application) {
  Standing standing{.attributes = caller.attributes, .application = &application};
  Attributes& attributes = standing.attributes;
  attributes.application = application.id;
  attributes.application_type = application.type;
  if (caller.user != nullptr) {
    standing.rights =
        world.directory->describe(*caller.user, caller.connection.location, caller.group, attributes);
  }
  if (attributes.vital() || attributes.emergency_call) standing.rights = {};

  standing.priority = &world.policy->priority_for(attributes);
  standing.arp = with_rights(standing.priority->arp, standing.rights, application.type);
  return standing;
}

Standing standing_of(const World& world, const Caller& caller, std::string_view built_in) {
  return standing_of(world, caller, *find_application(world, built_in));
}

void raise_to(Arp& arp, Arp other) {
  if (other.level.outranks(arp.level)) arp = other;
}

/// Signalling and the default bearer must outlast whatever the user may run over them.
void follow_highest(const World& world, const Caller& caller, Arp& arp) {
  const auto consider = [&](const Application& application) {
    const Standing standing = standing_of(world, caller, application);
    if (standing.rights.allowed) raise_to(arp, standing.arp);
  };
  for (const Application& application : world.policy->applications) consider(application);
  for (const Application* application : world.directory->applications_of(*caller.user))
    consider(*application);
}

const User* user_of(const World& world, const Call& call) {
  if (call.origin == CallOrigin::pushed) return world.directory->find_user(call.session);
  Few<FlowEnd, 8> device_ends;
  for (const Medium& medium : call.service.media) {
    for (const MediaFlow& flow : medium.flows) device_ends.push_back(flow.flow.device);
  }
  return world.directory->user_of(call.owner->imsi, {device_ends.data(), device_ends.size()});
}

bool is_mission_critical(const Application& application) {
  return application.type <= ApplicationType::mc_video || application.type == ApplicationType::mc_signalling;
}

/// The application that the AF names, if it may.
const Application* named_application(const World& world, const Service& service) {
  if (!service.application.empty()) return find_application(world, service.application);
  if (service.af_identifier.empty()) return nullptr;
  const Application* named = world.directory->application_identified_by(service.af_identifier);
  for (const Application& application : world.policy->applications) {
    if (named == nullptr && std::ranges::count(application.af_identifiers, service.af_identifier) != 0) {
      named = &application;
    }
  }
  return named != nullptr && (service.trusted || !is_mission_critical(*named)) ? named : nullptr;
}

bool has_medium(const Service& service, MediaType type) {
  return std::ranges::find(service.media, type, &Medium::type) != service.media.end();
}

void add_claims(const Service& service, Caller& caller) {
  Attributes& attributes = caller.attributes;
  if (is_emergency_urn(service.urn)) {
    attributes.emergency_call = true;
    attributes.emergency_service = service.urn;
  }
  attributes.mps = service.mps;
  if (service.reservation_priority) {
    constexpr int least_high = 8;
    attributes.reservation_priority = *service.reservation_priority;
    if (*service.reservation_priority >= least_high) attributes.influence = Influence::high;
  }
  caller.group = service.group;
}

/// The AF's wishes, then the holding time, can only lower what policy gives.
void apply_restraints(const Call& call, Standing& standing) {
  if (standing.attributes.vital()) return;
  if (call.service.may_preempt == false) standing.arp.may_preempt = false;
  if (standing.application->type == ApplicationType::mc_voice) return;
  if (call.service.preemptable == true) standing.arp.preemptable = true;
  if (call.demoted) standing.arp = Arp{};
}

void rank_media(const World& world, const Call& call, const Caller& caller, const Application* named,
                Ranking& ranking) {
  const bool has_video = has_medium(call.service, MediaType::video);
  if (named != nullptr && named->id != "voice" && named->id != "video") {
    ranking.main = standing_of(world, caller, *named);
  } else if (has_medium(call.service, MediaType::audio)) {
    ranking.main = standing_of(world, caller, "voice");
    if (has_video) ranking.video = standing_of(world, caller, "video");
  } else {
    ranking.main = standing_of(world, caller, has_video ? "video" : "data");
  }
  apply_restraints(call, ranking.main);
  if (ranking.video) apply_restraints(call, *ranking.video);
}

Rates capped(Rates rates, Rates cap) {
  return {std::min(rates.uplink, cap.uplink), std::min(rates.downlink, cap.downlink)};
}

}  // namespace

Ranking rank(const World& world, const Call& call) {
  const Service& service = call.service;
  const Subscription subscription(world, call.owner->imsi, call.owner->apn);
  const CategoryIndex device_category = subscription.category();
  Caller caller = caller_on(world, *call.owner, device_category);
  caller.user = user_of(world, call);
  add_claims(service, caller);

  Ranking ranking;
  const Application* named = named_application(world, service);
  const bool mission_critical = named != nullptr && is_mission_critical(*named);
  if (call.origin == CallOrigin::static_rule) {
    ranking.main = standing_of(world, caller, "data");
    for (const StaticRule& rule : subscription.static_rules()) {
      if (rule.name == call.session) ranking.static_rule = &rule;
    }
    if (ranking.static_rule != nullptr) ranking.main.arp = ranking.static_rule->qos.arp;
    return ranking;
  }
  if (is_signalling(service)) {
    ranking.main = standing_of(world, caller, mission_critical ? "mc-signalling" : "signalling");
    ranking.main.rights.allowed = true;
    if (caller.user != nullptr) follow_highest(world, caller, ranking.main.arp);
  } else {
    rank_media(world, call, caller, named, ranking);
    ranking.category = caller.attributes.emergency_call
                           ? world.plan().emergency
                           : ranking.lead().priority->category.value_or(device_category);
  }

  if (caller.attributes.emergency_call || ranking.lead().attributes.vital()) {
    ranking.urgency = Urgency::emergency;
  } else if (caller.user != nullptr || mission_critical || service.mps) {
    ranking.urgency = Urgency::responder;
  }
  return ranking;
}

BearerRanking rank(const World& world, const Connection& connection) {
  const Policy& policy = *world.policy;
  const Subscription subscription(world, connection.imsi, connection.apn);
  const bool carries_signalling = connection.emergency || is_signalling_apn(policy, connection.apn);
  const Application& application = *find_application(world, carries_signalling ? "signalling" : "data");

  BearerRanking ranking{.category = subscription.category()};
  Caller caller = caller_on(world, connection, ranking.category);
  DefaultBearer& bearer = ranking.bearer;
  bearer.qci = subscription.setting(&ApnProfile::qci).value_or(policy.default_qci);
  const std::optional<Arp> subscribed = subscription.setting(&ApnProfile::arp);
  bearer.arp = subscribed ? *subscribed : standing_of(world, caller, application).arp;
  ranking.urgency = connection.emergency ? Urgency::emergency : urgency_of_users(world, connection.imsi);

  // On a shared modem, the most generous of its users' rate limits holds.
  std::optional<Rates> users_ambr;
  for (const User* user : world.directory->users_on(connection.imsi)) {
    caller.user = user;
    const Standing standing = standing_of(world, caller, application);
    follow_highest(world, caller, bearer.arp);
    ranking.category = standing.priority->category.value_or(ranking.category);
    if (standing.attributes.vital() && !carries_signalling) ranking.vital_data_users.push_back(user);
    if (standing.rights.ambr && (!users_ambr || standing.rights.ambr->downlink > users_ambr->downlink)) {
      users_ambr = standing.rights.ambr;
    }
  }
  if (!ranking.vital_data_users.empty()) users_ambr.reset();

  const Rates of_category = policy.plan.categories[ranking.category].ambr.value_or(policy.default_ambr);
  bearer.ambr = users_ambr.value_or(subscription.setting(&ApnProfile::ambr).value_or(of_category));
  if (ranking.urgency == Urgency::emergency || carries_signalling) return ranking;
  // NPSTC requirement 74: under congestion, non-GBR traffic is slowed first.
  for (const auto& [pool, position] : connection.pools) {
    if (const auto& cap = policy.plan.allowance(pool->stage(), ranking.category).ambr) {
      bearer.ambr = capped(bearer.ambr, *cap);
    }
  }
  return ranking;
}

const Application* find_application(const World& world, std::string_view id) {
  const Application* defined = world.directory->find_application(id);
  return defined != nullptr ? defined : world.policy->find_application(id);
}

Urgency urgency_of_users(const World& world, Imsi imsi) {
  Urgency urgency = Urgency::ordinary;
  for (const User* user : world.directory->users_on(imsi)) {
    const bool at_risk = user->responder_emergency || user->immediate_peril;
    urgency = std::min(urgency, at_risk ? Urgency::emergency : Urgency::responder);
  }
  return urgency;
}

bool is_emergency_urn(std::string_view urn) { return urn == "sos" || urn.starts_with("sos."); }

bool shares_priority(const Service& service) {
  return std::ranges::any_of(service.media, &Medium::shares_priority);
}

bool is_signalling(const Service& service) {
  return std::ranges::all_of(service.media,
                             [](const Medium& medium) { return medium.type == MediaType::signalling; });
}

}  // namespace bluelight::engine
