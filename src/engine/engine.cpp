#include "engine/engine.hpp"

#include "engine/procedures/authorise.hpp"
#include "engine/procedures/changes.hpp"
#include "engine/procedures/connections.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/gateway_answers.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/rehearsal.hpp"
#include "engine/procedures/restart.hpp"
#include "engine/procedures/stages.hpp"
#include "engine/procedures/survey.hpp"
#include "engine/procedures/upkeep.hpp"

namespace bluelight {
namespace {

/// Runs one command at its time, and then whatever it leaves to be done.
template <class Command>
auto run_command(engine::World& world, Time now, Command command) {
  world.now = now;
  if constexpr (std::is_void_v<decltype(command(world))>) {
    command(world);
    engine::settle(world);
  } else {
    auto result = command(world);
    engine::settle(world);
    return result;
  }
}

}  // namespace

Engine::Engine(std::shared_ptr<const Policy> policy, EngineOptions options)
    : world_(std::make_unique<engine::World>(std::move(policy), std::make_shared<Directory>(), options)) {}

Engine::~Engine() = default;

PeerId Engine::meet(const PeerState& peer) {
  engine::Peer* known = world_->peers.find(peer.host);
  if (known == nullptr || known->realm != peer.realm) {
    if (known == nullptr) known = &world_->peers.add({.host = peer.host, .origin_state = peer.origin_state});
    world_->journal.changed(*known);
  }
  known->realm = peer.realm;
  known->ip_domain = peer.ip_domain;
  known->gateway = peer.gateway;
  known->af = peer.af;
  return known->id;
}

void Engine::set_reachable(PeerId peer, bool reachable, Time now) {
  run_command(*world_, now, [&](auto& world) { engine::set_reachable(world, world.peers[peer], reachable); });
}

void Engine::note_origin_state(PeerId peer, std::uint32_t origin_state, Time now) {
  engine::Peer& known = world_->peers[peer];
  if (origin_state == 0 || origin_state == known.origin_state) return;
  world_->journal.changed(known);
  if (std::exchange(known.origin_state, origin_state) == 0) return;
  known.restarted_before = world_->next_id;
  run_command(*world_, now, engine::start_survey);
}

Expected<ConnectionGrant, Refusal> Engine::open_connection(const OpenConnection& command, Time now) {
  return run_command(*world_, now, [&](auto& world) { return engine::open_connection(world, command); });
}

Expected<ConnectionGrant, Refusal> Engine::update_connection(const UpdateConnection& command, Time now) {
  return run_command(*world_, now, [&](auto& world) { return engine::update_connection(world, command); });
}

bool Engine::close_connection(std::string_view session, Time now) {
  engine::Connection* connection = world_->sessions.connection(session);
  if (connection == nullptr) return false;
  run_command(*world_, now, [&](auto& world) { engine::close_connection(world, *connection); });
  return true;
}

void Engine::provisioned(const ProvisionResult& result, Time now) {
  run_command(*world_, now, [&](auto& world) { engine::take_result(world, result); });
}

void Engine::authorise_call(AuthoriseCall command, Time now) {
  run_command(*world_, now, [&](auto& world) { engine::authorise_call(world, std::move(command)); });
}

bool Engine::end_call(std::string_view session, Time now) {
  engine::Call* call = world_->sessions.call(session);
  if (call == nullptr) return false;
  run_command(*world_, now, [&](auto& world) { engine::end_call(world, *call, EndCause::hung_up); });
  return true;
}

void Engine::abort_acknowledged(std::string_view session) {
  if (engine::Call* call = world_->sessions.call(session)) call->aborts_left = 0;
}

Expected<std::vector<CallId>, DirectoryError> Engine::change_directory(Transaction transaction, Time now) {
  auto applied = world_->directory->apply(std::move(transaction), now);
  if (!applied) return fail(std::move(applied.error()));
  return run_command(*world_, now,
                     [&](auto& world) { return engine::follow_directory(world, std::move(*applied)); });
}

Transaction Engine::adopt_directory(Transaction changes, Time now) {
  Applied applied = world_->directory->adopt(std::move(changes), now);
  Transaction news = std::exchange(applied.changes, {});
  run_command(*world_, now, [&](auto& world) { engine::follow_directory(world, std::move(applied)); });
  return news;
}

void Engine::change_policy(std::shared_ptr<const Policy> policy, Time now) {
  run_command(*world_, now, [&](auto& world) { engine::change_policy(world, std::move(policy)); });
}

std::function<std::optional<PolicyImpact>(Time)> Engine::rehearse(
    std::shared_ptr<const Policy> policy) const {
  return engine::rehearse(*world_, std::move(policy));
}

void Engine::change_options(const EngineOptions& options) { world_->options = options; }

Expected<void> Engine::hold_pool(PoolHold hold, Time now) {
  return run_command(*world_, now, [&](auto& world) { return engine::hold_pool(world, std::move(hold)); });
}

bool Engine::release_pool(std::string_view pool, Time now) {
  return run_command(*world_, now, [&](auto& world) { return engine::release_pool(world, pool); });
}

bool Engine::abort_call(CallId call, Time now) {
  engine::Call* found = world_->sessions.call(call);
  if (found == nullptr || !found->live()) return false;
  run_command(*world_, now, [&](auto& world) { engine::end_call(world, *found, EndCause::by_operator); });
  return true;
}

Expected<void> Engine::release_connection(ConnectionId connection, Time now) {
  engine::Connection* found = world_->sessions.connection(connection);
  if (found == nullptr) return fail("there is no such connection");
  if (!world_->traits_of(*found).releases_connections)
    return fail("its gateway ignores Session-Release-Cause");
  found->provisioning.release = true;
  run_command(*world_, now, [&](auto& world) { engine::reconcile(world, *found, Urgency::ordinary); });
  return {};
}

void Engine::advance(Time now) {
  run_command(*world_, now, [](engine::World& world) {
    if (world.directory->next_deadline().value_or(Time::max()) <= world.now) {
      engine::follow_directory(world, world.directory->advance(world.now));
    }
    engine::run_due_timers(world);
    engine::run_slices(world);
  });
}

std::optional<Time> Engine::next_deadline() const {
  if (world_->standing_by) return std::nullopt;
  if (world_->backlog.has_slices()) return world_->now;
  const std::optional<Time> timer = world_->timers.next();
  const std::optional<Time> directory = world_->directory->next_deadline();
  if (timer && directory) return std::min(*timer, *directory);
  return timer ? timer : directory;
}

void Engine::take_effects(std::vector<Effect>& out) {
  std::vector<Effect>& effects = world_->effects;
  if (out.empty()) return out.swap(effects);
  out.insert(out.end(), std::make_move_iterator(effects.begin()), std::make_move_iterator(effects.end()));
  effects.clear();
}

void Engine::take_changes(ChangeSink* sink) { world_->journal.drain(sink, world_->pools, world_->next_id); }

void Engine::restore(const PeerState& peer) {
  world_->peers.add(peer).reachable = false;
  world_->next_id = std::max(world_->next_id, peer.restarted_before);
}

void Engine::restore(Record record) { world_->directory->restore(std::move(record)); }

void Engine::restore(PoolHold hold) {
  if (engine::Pool* held = world_->pools.find(hold.pool)) world_->pools.mark_changed(*held);
  std::string pool = hold.pool;

  world_->pools.holds.insert_or_assign(std::move(pool), std::move(hold));
}

void Engine::restore(ConnectionState connection, Time now) {
  world_->now = now;
  engine::restore_connection(*world_, std::move(connection));
}

void Engine::restore(CallState call, Time now) {
  world_->now = now;
  engine::restore_call(*world_, std::move(call));
}

void Engine::resume(std::uint64_t next_id, Time now) {
  run_command(*world_, now, [&](auto& world) { engine::resume(world, next_id); });
}

void Engine::stand_by() { world_->standing_by = true; }

void Engine::forget(std::uint64_t id, Time now) {
  world_->now = now;
  engine::forget(*world_, id);
}

void Engine::forget_holds() {
  for (const auto& [name, hold] : std::exchange(world_->pools.holds, {})) {
    if (engine::Pool* pool = world_->pools.find(name)) world_->pools.mark_changed(*pool);
  }
}

void Engine::restage() { engine::restage(*world_); }

}  // namespace bluelight
