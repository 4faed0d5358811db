#include "engine/procedures/upkeep.hpp"

#include "engine/procedures/authorise.hpp"
#include "engine/procedures/changes.hpp"
#include "engine/procedures/connections.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/gateway_answers.hpp"
#include "engine/procedures/holding_time.hpp"
#include "engine/procedures/pool_work.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/stages.hpp"
#include "engine/procedures/survey.hpp"

namespace bluelight::engine {
namespace {

void with_call(World& world, CallId id, void (*procedure)(World&, Call&)) {
  if (Call* call = world.sessions.call(id)) procedure(world, *call);
}

void with_connection(World& world, ConnectionId id, void (*procedure)(World&, Connection&)) {
  if (Connection* connection = world.sessions.connection(id)) procedure(world, *connection);
}

template <class Id>
Id take_last(std::vector<Id>& ids) {
  const Id id = ids.back();
  while (!ids.empty() && ids.back() == id) ids.pop_back();
  return id;
}

void provision_again(World& world, Connection& connection) {
  if (!connection.provisioning.stalled) reconcile(world, connection, Urgency::background);
}

void push_again(World& world, Connection& connection) {
  connection.push_timer_set = false;
  review_connection(world, connection);
}

void fire(World& world, const Timer& timer) {
  switch (timer.kind) {
    case Timer::Kind::gateway_wait:
      return with_call(world, CallId{timer.subject}, check_gateway_wait);
    case Timer::Kind::abort_wait:
      return with_call(world, CallId{timer.subject}, pursue_abort);
    case Timer::Kind::holding_time:
      return with_call(world, CallId{timer.subject}, check_holding_time);
    case Timer::Kind::provision:
      return with_connection(world, ConnectionId{timer.subject}, provision_again);
    case Timer::Kind::press:
      return with_connection(world, ConnectionId{timer.subject}, press_emergency);
    case Timer::Kind::push_again:
      return with_connection(world, ConnectionId{timer.subject}, push_again);
    case Timer::Kind::pool_review:
      if (Pool* pool = world.pools.find(timer.subject)) world.pools.mark_changed(*pool);
      return;
    case Timer::Kind::holds:
      return release_expired_holds(world);
    case Timer::Kind::audit:
      return continue_audit(world);
  }
}

}  // namespace

void settle(World& world) {
  Backlog& backlog = world.backlog;
  while (!world.standing_by) {
    if (!backlog.connections.empty()) {
      with_connection(world, take_last(backlog.connections), review_connection);
    } else if (Pool* pool = world.pools.take_changed()) {
      review_pool(world, *pool);
    } else if (!backlog.bearers.empty()) {
      with_connection(world, take_last(backlog.bearers), review_default_bearer);
    } else if (!backlog.calls.empty()) {
      with_call(world, take_last(backlog.calls), tidy);
    } else {
      return send_provisions(world);
    }
  }
}

void run_due_timers(World& world) {
  constexpr std::size_t slices_at_once = 16;
  for (std::size_t step = 0; step < slices_at_once * world.options.slice; ++step) {
    const std::optional<Timer> timer = world.timers.take_due(world.now);
    if (!timer) return;
    fire(world, *timer);
  }
}

void run_slices(World& world) {
  if (!world.backlog.devices.empty()) continue_devices(world);
  if (world.backlog.survey_after) continue_survey(world);
  if (!world.backlog.pools.empty()) continue_pool_work(world);
}

}  // namespace bluelight::engine
