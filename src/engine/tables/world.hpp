#pragma once

#include <deque>
#include <memory>
#include <set>
#include <vector>

#include "directory/directory.hpp"
#include "engine/options.hpp"
#include "engine/tables/journal.hpp"
#include "engine/tables/timers.hpp"

namespace bluelight::engine {

/// Work that a command leaves behind. What may erase a call or a connection waits here until the command is
/// over, so that no procedure has one vanish under it.
struct Backlog {
  // Done before the command returns.
  std::vector<ConnectionId> connections;  ///< To be decided again.
  std::vector<ConnectionId> bearers;      ///< Whose default bearer alone is.
  std::vector<CallId> calls;              ///< May now be answered or erased.
  std::vector<Peer*> gateways;            ///< May have something to send.

  // Done in slices.
  std::deque<Imsi> devices;
  std::deque<std::uint64_t> pools;
  std::optional<ConnectionId> survey_after;  ///< Set while every connection is being decided again.

  [[nodiscard]] bool has_slices() const { return !devices.empty() || !pools.empty() || survey_after; }
};

/// All the engine's state. `decisions/` read it, and `procedures/` change it.
struct World {
  World(std::shared_ptr<const Policy> first_policy, std::shared_ptr<Directory> shared_directory,
        const EngineOptions& first_options)
      : policy(std::move(first_policy)), directory(std::move(shared_directory)), options(first_options) {
    pools.configure(*policy);
  }

  [[nodiscard]] const Plan& plan() const { return policy->plan; }
  [[nodiscard]] const GatewayTraits& traits_of(const Connection& connection) const {
    return peers[connection.gateway].gateway;
  }
  template <class Id>
  Id draw_id() {
    return Id{next_id++};
  }

  std::shared_ptr<const Policy> policy;
  std::shared_ptr<Directory> directory;
  EngineOptions options;
  Time now{};

  Peers peers;
  Pools pools;
  Sessions sessions;
  Timers timers;
  Backlog backlog;
  Journal journal;
  std::vector<Effect> effects;
  Totals totals;

  bool standing_by = false;
  std::set<CallId> unsettled;  ///< Restored in the middle of a procedure, which resume() takes up.
  Time resumed{};              ///< What another node heard before then is unknown.

  std::uint64_t next_id = 1;
  std::uint64_t provisions_sent = 0;
  std::optional<ConnectionId> audit_after;  ///< Set while the audit's timer runs.
  bool in_mass_change = false;              ///< Ordinary calls' changes then give way to new calls.
  /// Where someone asks, gets each call whose rules are changed.
  std::vector<std::pair<CallId, ConnectionId>>* touched = nullptr;
};

}  // namespace bluelight::engine
