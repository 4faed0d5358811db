#include "engine/procedures/holding_time.hpp"

#include <algorithm>

#include "engine/procedures/endings.hpp"
#include "engine/procedures/grants.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

std::string_view emergency_service_of(const Call& call) {
  if (!call.emergency) return {};
  return is_emergency_urn(call.service.urn) ? std::string_view(call.service.urn) : "sos";
}

const HoldingLimit* holding_limit_of(const World& world, const Call& call) {
  if (world.policy->holding_limits.empty() || call.origin != CallOrigin::af) return nullptr;
  const std::optional<CategoryIndex> category = world.plan().find_category(call.category);
  if (!category) return nullptr;
  return world.policy->holding_limit(stage_of(*call.owner), *category, emergency_service_of(call));
}

/// A call that has been notified may yet be demoted in a higher stage, and one that is demoted be released.
bool is_done(const Call& call, HoldingAction action) {
  return call.overstayed && action <= (call.demoted ? HoldingAction::demote : HoldingAction::notify);
}

void set_holding_timer(World& world, Call& call, Time due) {
  world.timers.cancel_holding_time(call.holding_due, call.id);
  call.holding_due = due;
  world.timers.set(due, Timer::Kind::holding_time, call.id);
}

/// A limit gains nothing where there is room, so only a pool that is both in its stage and full counts.
bool is_congested(const World& world, const Call& call, const HoldingLimit& limit) {
  return std::ranges::any_of(call.owner->pools, [&](const Connection::Membership& membership) {
    return membership.pool->stage() >= limit.from_stage &&
           membership.pool->is_filled_to(world.policy->congested_above);
  });
}

}  // namespace

void arm_holding_time(World& world, Call& call) {
  const HoldingLimit* limit = holding_limit_of(world, call);
  if (limit == nullptr || is_done(call, limit->action)) return;
  const Time due = std::max(call.started + limit->limit, world.now);
  const bool armed = call.holding_due != Time{};
  if (!armed || (due > world.now && due < call.holding_due) || call.holding_due - due > limit->limit) {
    set_holding_timer(world, call, due);
  }
}

void check_holding_time(World& world, Call& call) {
  if (!call.live() || call.holding_due == Time{} || call.holding_due > world.now) return;
  call.holding_due = {};
  const HoldingLimit* limit = holding_limit_of(world, call);
  if (limit == nullptr) return;
  if (world.now < call.started + limit->limit)
    return set_holding_timer(world, call, call.started + limit->limit);
  if (!is_congested(world, call, *limit)) {
    return set_holding_timer(world, call,
                             world.now + std::max<Duration>(limit->limit / 4, std::chrono::seconds{1}));
  }

  const Ranking ranking = rank(world, call);
  // NPSTC requirement 75: whatever the policy says, these are never cut short.
  const Attributes& attributes = ranking.lead().attributes;
  const bool untouchable = attributes.vital() || attributes.application_type == ApplicationType::mc_voice;
  const HoldingAction action = untouchable ? HoldingAction::notify : limit->action;
  if (is_done(call, action)) return;
  call.overstayed = true;
  world.journal.changed(call);
  if (action == HoldingAction::notify || call.urgency <= Urgency::responder) {
    Event& event = raise_event(world, "call.holding-time", call, ranking);
    event.details.emplace_back("action", std::string(name_of(action)));
    event.details.emplace_back("service", std::string(emergency_service_of(call)));
    event.details.emplace_back("limit_s", std::chrono::floor<std::chrono::seconds>(limit->limit).count());
  }
  if (action == HoldingAction::release) end_call(world, call, EndCause::holding_time);
  if (action == HoldingAction::demote) {
    call.demoted = true;
    regrant(world, call);
  }
}

Ranking rank_afresh(World& world, Call& call) {
  Ranking ranking = rank(world, call);
  if (!call.overstayed) return ranking;
  if (holding_limit_of(world, call) != nullptr &&
      ranking.category == world.plan().find_category(call.category))
    return ranking;
  call.overstayed = call.demoted = false;
  world.journal.changed(call);
  return rank(world, call);
}

}  // namespace bluelight::engine
