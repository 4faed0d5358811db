#include "engine/procedures/restart.hpp"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

#include "engine/decisions/subscription.hpp"
#include "engine/procedures/changes.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/grants.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/stages.hpp"
#include "engine/procedures/survey.hpp"
#include "engine/procedures/upkeep.hpp"

namespace bluelight::engine {
namespace {

void restore_stages(World& world) {
  for (auto& [name, pool] : world.pools.all()) pool.set_stage(due_stage(world, pool));
}

/// Copies the live calls into a world of its own, changes the policy there, and counts what happens.
class Rehearsal {
 public:
  Rehearsal(World& live, std::shared_ptr<const Policy> policy)
      : live_(live),
        policy_(std::move(policy)),
        copy_(live.policy, live.directory, live.options),
        last_id_(live.next_id) {
    copy_.next_id = last_id_;
    copy_.pools.holds = live.pools.holds;
    for (const auto& [id, peer] : live.peers.all()) copy_.peers.add(peer).reachable = false;
  }

  std::optional<PolicyImpact> step(Time now) {
    copy_.now = now;
    if (policy_) {
      if (!copy_slice()) change();
    } else if (copy_.backlog.has_slices()) {
      observe([this] { run_slices(copy_); });
    } else if (!discard_slice()) {
      return impact_;
    }
    return std::nullopt;
  }

 private:
  bool copy_slice() {
    for (std::size_t step = 0; step < live_.options.slice; ++step) {
      const Call* call = live_.sessions.call_after(after_);
      if (call == nullptr || static_cast<std::uint64_t>(call->id) >= last_id_) return false;
      after_ = call->id;
      if (!call->live()) continue;
      if (copy_.sessions.connection(call->connection) == nullptr) restore_connection(copy_, *call->owner);
      CallState state = *call;
      state.phase = CallPhase::active;
      impact_.calls += state.category.empty() ? 0U : 1U;
      restore_call(copy_, std::move(state));
    }
    return true;
  }

  void change() {
    for (auto& [name, pool] : copy_.pools.all()) {
      if (const Pool* original = live_.pools.find(name)) {
        pool.set_stage(std::min(original->stage(), copy_.plan().stages.size() - 1));
        pool.agenda.last_shortage = original->agenda.last_shortage;
        pool.agenda.below_since = original->agenda.below_since;
      }
    }
    observe([this] { change_policy(copy_, std::move(policy_)); });
  }

  template <class Work>
  void observe(Work work) {
    std::vector<std::pair<CallId, ConnectionId>> touched;
    copy_.touched = &touched;
    work();
    settle(copy_);
    copy_.touched = nullptr;
    copy_.effects.clear();
    copy_.journal.drain(nullptr, copy_.pools, copy_.next_id);
    for (const auto& [id, connection] : touched) {
      const Call* call = copy_.sessions.call(id);
      if (static_cast<std::uint64_t>(id) >= last_id_ || (call != nullptr && call->category.empty())) continue;
      if (call != nullptr && call->live()) {
        changed_.insert(id);
      } else {
        changed_.erase(id);
        dropped_.insert(id);
      }
    }
    impact_.changed = changed_.size();
    impact_.dropped = dropped_.size();
  }

  /// Freeing a large copy at once would stall the live engine too.
  bool discard_slice() {
    for (std::size_t step = 0; step < live_.options.slice; ++step) {
      if (Call* call = copy_.sessions.call_after(CallId{})) {
        copy_.pools.unbook(*call);
        copy_.sessions.erase(*call);
      } else if (Connection* connection = copy_.sessions.connection_after(ConnectionId{})) {
        copy_.sessions.erase(*connection);
      } else {
        return false;
      }
    }
    return true;
  }

  World& live_;
  std::shared_ptr<const Policy> policy_;  ///< Null once the copy has it.
  World copy_;
  std::uint64_t last_id_;
  CallId after_{};
  boost::unordered_flat_set<CallId> changed_;
  boost::unordered_flat_set<CallId> dropped_;
  PolicyImpact impact_;
};

}  // namespace

void restore_connection(World& world, ConnectionState state) {
  if (!world.peers.contains(state.gateway)) return;
  world.next_id = std::max(world.next_id, static_cast<std::uint64_t>(state.id) + 1);
  Connection& connection = world.sessions.add(std::move(state));
  connection.heard = world.now;
  connection.emergency = is_emergency_apn(*world.policy, connection.apn);
  world.sessions.set_urgency(
      connection, connection.emergency ? Urgency::emergency : urgency_of_users(world, connection.imsi));
  connection.wanted_bearer = connection.default_bearer;
  world.pools.place(connection, world.pools.covering(connection.location));
}

void restore_call(World& world, CallState state) {
  world.next_id = std::max(world.next_id, static_cast<std::uint64_t>(state.id) + 1);
  Connection* owner = world.sessions.connection(state.connection);
  if (owner == nullptr) state.rules.clear();
  if (owner == nullptr && state.phase != CallPhase::aborted) state.phase = CallPhase::ended;
  Call& call = world.sessions.add(std::move(state), owner);
  call.heard = world.now;
  if (call.phase == CallPhase::active) {
    const Ranking ranking = rank(world, call);
    book(world, call, ranking, make_offer(world, call, ranking, present_placement(world, call, ranking)));
  } else if (call.phase == CallPhase::aborted) {
    begin_abort(world, call, world.now + world.options.abort_wait);
  } else {
    // An AF that had no answer has given the call up, or will ask anew.
    end_call(world, call, EndCause::gateway_failed);
  }
  if (owner != nullptr && has_pending_rules(call)) reconcile(world, *owner, call.urgency);
}

void resume(World& world, std::uint64_t next_id) {
  world.next_id = std::max(world.next_id, next_id);
  world.journal.assume_stored(world.next_id);
  restore_stages(world);
  for (const auto& [name, hold] : world.pools.holds) world.timers.set(hold.until, Timer::Kind::holds);
  if (world.sessions.connection_count() == 0) return;
  // The survey waits for the first slice, by when the edges have said what each gateway can do.
  world.backlog.survey_after = ConnectionId{};
  start_audit(world);
}

std::function<std::optional<PolicyImpact>(Time)> rehearse(World& live, std::shared_ptr<const Policy> policy) {
  return [rehearsal = std::make_shared<Rehearsal>(live, std::move(policy))](Time now) {
    return rehearsal->step(now);
  };
}

}  // namespace bluelight::engine
