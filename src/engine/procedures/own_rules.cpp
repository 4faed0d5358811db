#include "engine/procedures/own_rules.hpp"

#include <algorithm>

#include "engine/decisions/subscription.hpp"
#include "engine/procedures/admission.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

struct OwnRule {
  CallOrigin origin;
  std::string_view owner;  ///< The user, or the static rule's name.
  Service service;

  [[nodiscard]] bool is(const Call& call) const {
    return call.live() && call.origin == origin && call.session == owner && call.service == service;
  }
};

PerDirection as_requested(Rates rates) {
  const auto narrow = [](Bitrate rate) {
    return static_cast<std::uint32_t>(std::min<std::int64_t>(rate.bit_s, UINT32_MAX));
  };
  return rates == Rates{} ? PerDirection{} : PerDirection{narrow(rates.uplink), narrow(rates.downlink)};
}

Service service_of(std::string_view application, std::span<const Flow> flows, Rates minimum = {},
                   Rates maximum = {}) {
  Medium medium{.number = 1,
                .maximum = as_requested(maximum == Rates{} ? minimum : maximum),
                .minimum = as_requested(minimum)};
  for (const Flow& flow : flows) medium.flows.push_back({.flow = flow, .number = 1});
  return {.media = {std::move(medium)}, .application = std::string(application)};
}

std::vector<Flow> all_traffic_of(const Connection& connection) {
  std::vector<Flow> flows;
  for (const IpPrefix& address : {connection.ipv4, connection.ipv6}) {
    if (address.is_any()) continue;
    flows.push_back({.direction = Direction::downlink, .device = {address}});
    flows.push_back({.direction = Direction::uplink, .device = {address}});
  }
  return flows;
}

std::vector<OwnRule> wanted_own_rules(const World& world, const Connection& connection,
                                      const BearerRanking& ranking) {
  std::vector<OwnRule> wanted;
  for (const StaticRule& rule : Subscription(world, connection.imsi, connection.apn).static_rules()) {
    wanted.push_back({CallOrigin::static_rule, rule.name, service_of("", rule.flows)});
  }
  if (connection.emergency || ranking.urgency == Urgency::ordinary) return wanted;

  const bool carries_data = !is_signalling_apn(*world.policy, connection.apn);
  for (const Pushed& pushed :
       world.directory->applications_to_push(connection.imsi, world.policy->applications)) {
    const Application& application = *pushed.application;
    if (application.apn.empty() ? !carries_data : application.apn != connection.apn) continue;
    wanted.push_back({CallOrigin::pushed, pushed.user->id,
                      service_of(application.id, pushed.flows, application.minimum, application.maximum)});
  }
  // A gateway that will not raise the default bearer gets a rule that takes all its traffic instead.
  if (!ranking.vital_data_users.empty() && !world.traits_of(connection).applies_default_bearer &&
      ranking.bearer.arp.level.outranks(connection.default_bearer.arp.level)) {
    wanted.push_back({CallOrigin::pushed, ranking.vital_data_users.front()->id,
                      service_of("data", all_traffic_of(connection))});
  }
  return wanted;
}

/// Gives whether it started.
bool start_own_rule(World& world, Connection& connection, OwnRule rule) {
  Call& call = world.sessions.add({.id = world.draw_id<CallId>(),
                                   .connection = connection.id,
                                   .origin = rule.origin,
                                   .phase = CallPhase::active,
                                   .session = std::string(rule.owner),
                                   .service = std::move(rule.service),
                                   .started = world.now},
                                  &connection);
  world.journal.changed(call);
  const Ranking ranking = rank(world, call);
  const auto admitted = admit(world, call, ranking);
  if (admitted) return true;
  if (!connection.push_refused) {
    raise_event(world, "application.refused", call, ranking)
        .details.emplace_back("cause", std::string(name_of(admitted.error())));
  }
  world.journal.erased(call);
  world.sessions.erase(call);
  return false;
}

}  // namespace

void drop_unwanted_own_rules(World& world, Connection& connection, const BearerRanking& ranking) {
  const auto is_own = [](const Call* call) { return call->live() && call->origin != CallOrigin::af; };
  if (std::ranges::none_of(connection.calls, is_own)) return;
  const std::vector<OwnRule> wanted = wanted_own_rules(world, connection, ranking);
  for (Call* call : connection.calls) {
    // One that the gateway has lost ends too, so that it is started afresh.
    if (is_own(call) && (std::ranges::any_of(call->rules, is_lost) ||
                         std::ranges::none_of(wanted, [&](const OwnRule& rule) { return rule.is(*call); }))) {
      end_call(world, *call, EndCause::hung_up);
    }
  }
}

void keep_own_rules(World& world, Connection& connection, const BearerRanking& ranking) {
  bool refused = false;
  for (OwnRule& rule : wanted_own_rules(world, connection, ranking)) {
    if (std::ranges::any_of(connection.calls, [&](const Call* call) { return rule.is(*call); })) continue;
    refused |= !start_own_rule(world, connection, std::move(rule));
  }
  connection.push_refused = refused;
  if (refused) push_again_later(world, connection);
}

}  // namespace bluelight::engine
