#include "engine/procedures/endings.hpp"

#include <algorithm>

#include "engine/decisions/offer.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

Refusal refusal_for(EndCause cause) {
  if (is_drop(cause)) return Refusal::pool_full;
  switch (cause) {
    case EndCause::bearer_lost:
    case EndCause::gateway_failed:
      return Refusal::gateway_refused;
    case EndCause::connection_closed:
      return Refusal::no_connection;
    case EndCause::not_allowed:
      return Refusal::application_not_allowed;
    default:
      return Refusal::call_ended;
  }
}

/// In a mass change, messages about ordinary calls give way to new calls.
Urgency urgency_to_send(const World& world, const Call& call) {
  return world.in_mass_change && call.urgency == Urgency::ordinary ? Urgency::background : call.urgency;
}

void tell_of_end(World& world, const Call& call, std::optional<Refusal> refusal) {
  const EngineOptions& options = world.options;
  if (call.urgency > Urgency::responder && options.records != RecordScope::all && !options.trace_decisions)
    return;
  const Ranking ranking = rank(world, call);
  trace(world, call, ranking, refusal ? name_of(*refusal) : name_of(call.end_cause));
  record_usage(world, call, ranking, refusal);
  if (!refusal && is_drop(call.end_cause) && call.urgency <= Urgency::responder) {
    raise_event(world, "call.dropped", call, ranking)
        .details.emplace_back("cause", std::string(name_of(call.end_cause)));
  }
}

/// The others may now have a bearer that they lacked, or lose a priority that they shared.
bool matters_to_neighbours(const World& world, const Call& call) {
  if (call.owner->calls.size() < 2 || call.rules.empty()) return false;
  return world.traits_of(*call.owner).rules_per_connection != UINT16_MAX || shares_priority(call.service);
}

void release_resources(World& world, Call& call) {
  Connection& connection = *call.owner;
  if (is_drop(call.end_cause)) {
    for (Account* account : call.booking.accounts) ++account->dropped;
  }
  if (call.emergency && connection.emergency && call.phase == CallPhase::active && !call.category.empty()) {
    connection.callback_until = world.now + world.policy->callback_window;
    world.journal.changed(connection);
  }
  if (call.origin != CallOrigin::af && is_drop(call.end_cause)) push_again_later(world, connection);
  if (matters_to_neighbours(world, call)) world.backlog.connections.push_back(connection.id);
  world.timers.cancel_holding_time(call.holding_due, call.id);
  world.pools.unbook(call);
  for (Rule& rule : call.rules) retire(rule);
  rules_changed(world, call);
}

}  // namespace

void rules_changed(World& world, Call& call) {
  world.journal.changed(call);
  world.backlog.calls.push_back(call.id);
  if (world.touched != nullptr) world.touched->emplace_back(call.id, call.connection);
  reconcile(world, *call.owner, urgency_to_send(world, call));
}

void refuse(World& world, Ticket ticket, Refusal refusal, Urgency urgency) {
  ++world.totals.refusals[static_cast<std::size_t>(refusal)];
  world.effects.emplace_back(CallAnswer{ticket, urgency, refusal,
                                        is_temporary(refusal) ? world.policy->retry_interval : Duration{}});
}

void answer(World& world, Call& call, std::optional<Refusal> refusal) {
  const std::unique_ptr<Awaiting> awaiting = std::move(call.awaiting);
  if (!awaiting) return;
  for (const Ticket ticket : awaiting->tickets) {
    if (refusal) {
      refuse(world, ticket, *refusal, call.urgency);
    } else {
      world.effects.emplace_back(
          CallAnswer{.ticket = ticket, .urgency = call.urgency, .acceptable = shortfall(call)});
    }
  }
  if (!refusal && call.phase == CallPhase::opening) {
    call.phase = CallPhase::active;
    world.journal.changed(call);
  }
  for (auto& [notice, media] : awaiting->notices) {
    if (call.phase == CallPhase::active) notify(world, call, notice, std::move(media));
  }
}

void end_call(World& world, Call& call, EndCause cause, std::optional<Refusal> refusal) {
  const bool af_knows = cause == EndCause::hung_up || cause == EndCause::peer_restarted;
  const bool must_abort = call.phase == CallPhase::active && call.origin == CallOrigin::af && !af_knows;
  if (call.live()) {
    if (!refusal && call.phase == CallPhase::opening) refusal = refusal_for(cause);
    call.end_cause = cause;
    ++world.totals.endings[static_cast<std::size_t>(cause)];
    tell_of_end(world, call, call.phase == CallPhase::opening ? refusal : std::nullopt);
    release_resources(world, call);
    call.phase = must_abort ? CallPhase::aborted : CallPhase::ended;
    answer(world, call, refusal.value_or(refusal_for(cause)));
  }
  if (must_abort) {
    begin_abort(world, call, world.now);
    return;
  }
  call.phase = CallPhase::ended;
  world.sessions.forget_session(call);
  world.journal.changed(call);
  world.backlog.calls.push_back(call.id);
}

void push_again_later(World& world, Connection& connection) {
  if (std::exchange(connection.push_timer_set, true)) return;
  const Duration pause = std::max<Duration>(world.policy->retry_interval, std::chrono::seconds{1});
  world.timers.set(world.now + pause, Timer::Kind::push_again, connection.id);
}

void begin_abort(World& world, Call& call, Time first_try) {
  constexpr std::uint8_t tries = 4;
  call.aborts_left = tries;
  if (first_try > world.now) {
    world.timers.set(first_try, Timer::Kind::abort_wait, call.id);
  } else {
    pursue_abort(world, call);
  }
}

void pursue_abort(World& world, Call& call) {
  if (call.phase != CallPhase::aborted) return;
  if (call.aborts_left == 0) {
    end_call(world, call, call.end_cause);
    return;
  }
  --call.aborts_left;
  world.effects.emplace_back(CallAbort{call.af, call.session, call.end_cause, urgency_to_send(world, call)});
  world.timers.set(world.now + world.options.abort_wait, Timer::Kind::abort_wait, call.id);
}

void tidy(World& world, Call& call) {
  const auto is_gone = [](const Rule& rule) { return !rule.wanted && !rule.installed && !rule.in_doubt; };
  if (std::erase_if(call.rules, is_gone) != 0) world.journal.changed(call);
  if (call.awaiting && !has_pending_rules(call)) answer(world, call, std::nullopt);
  if (call.phase == CallPhase::ended && call.rules.empty()) {
    world.journal.erased(call);
    world.sessions.erase(call);
  }
}

}  // namespace bluelight::engine
