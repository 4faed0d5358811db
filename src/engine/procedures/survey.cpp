#include "engine/procedures/survey.hpp"

#include <algorithm>

#include "engine/decisions/binding.hpp"
#include "engine/procedures/admission.hpp"
#include "engine/procedures/connections.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/reconciler.hpp"

namespace bluelight::engine {
namespace {

void survey_connection(World& world, Connection& connection) {
  if (outlived_by(world.peers[connection.gateway], connection.id)) return close_connection(world, connection);
  for (Call* call : connection.calls) {
    if (call->origin == CallOrigin::af && call->phase != CallPhase::ended &&
        outlived_by(world.peers[call->af], call->id)) {
      end_call(world, *call, EndCause::peer_restarted);
    }
  }
  relocate(world, connection, false);
  review_connection(world, connection);
  if (connection.bearer_in_doubt) reconcile(world, connection, Urgency::background);
}

void audit_connection(World& world, Connection& connection) {
  const EngineOptions& options = world.options;
  const Duration silence = world.now - std::max(connection.heard, world.resumed);
  if (silence >= options.connection_expiry) return close_connection(world, connection);
  for (Call* call : connection.calls) {
    if (call->phase == CallPhase::active && call->origin == CallOrigin::af &&
        world.now - std::max(call->heard, world.resumed) >= options.call_expiry) {
      end_call(world, *call, EndCause::expired);
    }
  }
  Provisioning& state = connection.provisioning;
  if (silence >= options.audit_after && !state.flight) state.probe = true;
  if (state.probe || state.stalled) reconcile(world, connection, Urgency::background);
}

/// A walk is spread over this time, and a pause as long follows it. So nothing outstays its limit by more
/// than a quarter.
Duration audit_round(const EngineOptions& options) {
  return std::min({options.audit_after, options.connection_expiry, options.call_expiry}) / 8;
}

}  // namespace

void start_survey(World& world) {
  world.backlog.survey_after = ConnectionId{};
  continue_survey(world);
}

void continue_survey(World& world) {
  std::optional<ConnectionId>& after = world.backlog.survey_after;
  const bool was_mass_change = std::exchange(world.in_mass_change, true);
  for (std::size_t step = 0; after && step < world.options.slice; ++step) {
    if (Connection* connection = world.sessions.connection_after(*after)) {
      after = connection->id;
      survey_connection(world, *connection);
    } else {
      after.reset();
    }
  }
  world.in_mass_change = was_mass_change;
  if (after) return;
  // Nothing was dropped so far, since only now have all the downgrades been made.
  for (auto& [name, pool] : world.pools.all()) {
    pool.agenda.reviewed_use = {};
    world.pools.mark_changed(pool);
  }
}

void start_audit(World& world) {
  if (world.audit_after) return;
  world.audit_after = ConnectionId{};
  world.timers.set(world.now + audit_round(world.options), Timer::Kind::audit);
}

void continue_audit(World& world) {
  for (std::size_t step = 0; step < world.options.slice; ++step) {
    Connection* connection = world.sessions.connection_after(*world.audit_after);
    if (connection == nullptr) {
      world.audit_after.reset();
      if (world.sessions.connection_count() != 0) start_audit(world);
      return;
    }
    world.audit_after = connection->id;
    audit_connection(world, *connection);
  }
  const auto slices = static_cast<std::int64_t>(world.sessions.connection_count() / world.options.slice + 1);
  world.timers.set(world.now + audit_round(world.options) / slices, Timer::Kind::audit);
}

}  // namespace bluelight::engine
