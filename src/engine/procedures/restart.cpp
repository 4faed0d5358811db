#include "engine/procedures/restart.hpp"

#include <algorithm>

#include "engine/decisions/subscription.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/grants.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/stages.hpp"
#include "engine/procedures/survey.hpp"

namespace bluelight::engine {
namespace {

void forget_call(World& world, Call& call) {
  world.unsettled.erase(call.id);
  world.pools.unbook(call);
  world.sessions.erase(call);
}

/// Gives its calls, which are forgotten too.
std::vector<CallState> forget_connection(World& world, ConnectionId id) {
  std::vector<CallState> calls;
  Connection* connection = world.sessions.connection(id);
  if (connection == nullptr) return calls;
  while (!connection->calls.empty()) {
    calls.push_back(*connection->calls.front());
    forget_call(world, *connection->calls.front());
  }
  world.pools.place(*connection, {});
  world.sessions.erase(*connection);
  return calls;
}

/// Counts the id as drawn. False where nothing can have it yet, which spares a restart two searches a row.
template <class Id>
bool was_drawn(World& world, Id id) {
  const auto number = static_cast<std::uint64_t>(id);
  return std::exchange(world.next_id, std::max(world.next_id, number + 1)) > number;
}

void take_up(World& world, Call& call) {
  if (call.phase == CallPhase::aborted) {
    begin_abort(world, call, world.now + world.options.abort_wait);
  } else if (call.phase != CallPhase::active) {
    // An AF that had no answer has given the call up, or will ask anew.
    end_call(world, call, EndCause::gateway_failed);
  }
  if (call.owner != nullptr && has_pending_rules(call)) reconcile(world, *call.owner, call.urgency);
}

}  // namespace

void restore_connection(World& world, ConnectionState state) {
  if (!world.peers.contains(state.gateway)) return;
  std::vector<CallState> calls;
  if (was_drawn(world, state.id)) calls = forget_connection(world, state.id);
  Connection& connection = world.sessions.add(std::move(state));
  connection.heard = world.now;
  connection.emergency = is_emergency_apn(*world.policy, connection.apn);
  world.sessions.set_urgency(
      connection, connection.emergency ? Urgency::emergency : urgency_of_users(world, connection.imsi));
  connection.wanted_bearer = connection.default_bearer;
  world.pools.place(connection, world.pools.covering(connection.location));
  for (CallState& call : calls) restore_call(world, std::move(call));
}

void restore_call(World& world, CallState state) {
  if (Call* former = was_drawn(world, state.id) ? world.sessions.call(state.id) : nullptr)
    forget_call(world, *former);
  Connection* owner = world.sessions.connection(state.connection);
  if (owner == nullptr) state.rules.clear();
  if (owner == nullptr && state.phase != CallPhase::aborted) state.phase = CallPhase::ended;
  Call& call = world.sessions.add(std::move(state), owner);
  call.heard = world.now;
  if (call.phase == CallPhase::active) {
    const Ranking ranking = rank(world, call);
    book(world, call, ranking, make_offer(world, call, ranking, present_placement(world, call, ranking)));
  }
  if (call.phase != CallPhase::active || has_pending_rules(call)) world.unsettled.insert(call.id);
}

void forget(World& world, std::uint64_t id) {
  if (Call* call = world.sessions.call(CallId{id})) return forget_call(world, *call);
  for (CallState& orphan : forget_connection(world, ConnectionId{id})) restore_call(world, std::move(orphan));
}

void restage(World& world) {
  while (Pool* pool = world.pools.take_changed()) {
    pool->set_stage(due_stage(world, *pool));
    world.pools.erase_if_unused(*pool);
  }
}

void resume(World& world, std::uint64_t next_id) {
  world.standing_by = false;
  world.resumed = world.now;
  world.next_id = std::max(world.next_id, next_id);
  world.journal.assume_stored(world.next_id);
  for (const CallId id : std::exchange(world.unsettled, {})) take_up(world, *world.sessions.call(id));
  for (auto& [name, pool] : world.pools.all()) {
    pool.set_stage(due_stage(world, pool));
    world.pools.mark_changed(pool);
  }
  for (const auto& [name, hold] : world.pools.holds) world.timers.set(hold.until, Timer::Kind::holds);
  if (world.sessions.connection_count() == 0) return;
  // Both wait for the first slice, by when the edges have said what each gateway can do.
  for (const std::string& user : world.directory->users_in_danger())
    std::ranges::copy(world.directory->devices_of(user), std::back_inserter(world.backlog.devices));
  world.backlog.survey_after = ConnectionId{};
  start_audit(world);
}

}  // namespace bluelight::engine
