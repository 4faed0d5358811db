#include "engine/procedures/rehearsal.hpp"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

#include "engine/procedures/changes.hpp"
#include "engine/procedures/restart.hpp"
#include "engine/procedures/upkeep.hpp"

namespace bluelight::engine {
namespace {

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

std::function<std::optional<PolicyImpact>(Time)> rehearse(World& live, std::shared_ptr<const Policy> policy) {
  return [rehearsal = std::make_shared<Rehearsal>(live, std::move(policy))](Time now) {
    return rehearsal->step(now);
  };
}

}  // namespace bluelight::engine
