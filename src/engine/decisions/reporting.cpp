#include "engine/decisions/reporting.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "engine/decisions/offer.hpp"
#include "engine/decisions/subscription.hpp"

namespace bluelight::engine {
namespace {

std::vector<std::string> not_applied_to(const World& world, const Call& call) {
  const GatewayTraits& traits = world.traits_of(*call.owner);
  std::vector<std::string> notes;
  for (const Medium& medium : call.service.media) {
    const auto is_gated = [](const MediaFlow& flow) { return !flow.rtcp && flow.gate != Gate::open; };
    if (!traits.applies_gates && std::ranges::any_of(medium.flows, is_gated)) {
      notes.push_back(fmt::format(
          "The gateway ignores Flow-Status, so medium {} passes though it is on hold.", medium.number));
    }
    if (medium.flows.empty())
      notes.push_back(fmt::format("Medium {} has no flows, so it has no rule.", medium.number));
  }
  return notes;
}

}  // namespace

Progress progress_of(const World& world, const Call& call) {
  bool pending = false;
  for (const Rule& rule : call.rules) {
    const RuleStatus status = status_of(rule);
    if (status == RuleStatus::failed) {
      return {Progress::State::failed, fmt::format("the gateway refused rule {} with code {}",
                                                   rule_name(call.id, rule), rule.failure)};
    }
    pending |= status == RuleStatus::pending || status == RuleStatus::removing;
  }
  const bool ended_on_request = call.end_cause == EndCause::hung_up ||
                                call.end_cause == EndCause::not_allowed ||
                                call.end_cause == EndCause::by_operator;
  if (!call.live() && !ended_on_request) {
    return {Progress::State::failed, fmt::format("the call has ended: {}", name_of(call.end_cause))};
  }
  if (!pending) return {};
  if (call.owner->provisioning.stalled) return {Progress::State::failed, "the gateway does not answer"};
  if (!world.peers[call.owner->gateway].reachable)
    return {Progress::State::pending, "the gateway is not connected"};
  if (call.service.preliminary)
    return {Progress::State::pending, "the AF's service information is preliminary"};
  return {Progress::State::pending, "the gateway has not answered yet"};
}

CallReport report_on(const World& world, const Call& call) {
  CallReport report{.call = &call, .connection = call.owner, .progress = progress_of(world, call)};
  if (call.owner == nullptr) return report;
  const Ranking ranking = rank(world, call);
  report.attributes = ranking.lead().attributes;
  if (call.origin != CallOrigin::static_rule) report.priority = ranking.lead().priority;
  report.not_applied = not_applied_to(world, call);
  const Placement placement = present_placement(world, call, ranking);
  if (!placement.category) return report;

  report.level = &world.plan().level(placement.stage, *placement.category);
  if (call.live()) report.cost = call.booking.cost;
  for (const auto& [pool, position] : call.owner->pools) {
    const Account& account = pool->account(*placement.category);
    report.pools.push_back(pool->report(placement.category));
    report.borrowing |= !account.use.within(account.limit);
  }
  return report;
}

ConnectionReport report_on(const World& world, const Connection& connection) {
  const CategoryIndex category = Subscription(world, connection.imsi, connection.apn).category();
  ConnectionReport report{&connection, world.plan().categories[category].name, connection.wanted_bearer};
  for (const Call* call : connection.calls) report.calls.push_back(call->id);
  for (const auto& [pool, position] : connection.pools) report.pools.push_back(pool->name());
  if (connection.wanted_bearer != connection.default_bearer &&
      !world.traits_of(connection).applies_default_bearer) {
    report.not_applied.emplace_back(
        "The gateway ignores a change of the default bearer and AMBR until the device attaches again.");
  } else if (connection.provisioning.bearer_refused) {
    report.not_applied.emplace_back("The gateway refused the change of the default bearer and AMBR.");
  }
  if (connection.push_refused) report.not_applied.emplace_back("A pushed or static rule has found no room.");
  return report;
}

PoolReport report_on(const World& world, const Pool& pool) {
  PoolReport report = pool.report();
  if (const auto hold = world.pools.holds.find(pool.name()); hold != world.pools.holds.end())
    report.hold = hold->second;
  return report;
}

}  // namespace bluelight::engine
