#pragma once

#include <set>
#include <string>
#include <vector>

#include "engine/tables/peers.hpp"
#include "engine/tables/pools.hpp"

namespace bluelight::engine {

/// What has changed since the store last asked.
class Journal {
 public:
  void changed(const Peer& peer) { peers_.insert(&peer); }
  void changed(const Connection& connection) { connections_[connection.id] = &connection; }
  void changed(const Call& call) { calls_[call.id] = &call; }
  void changed(Transaction changes);
  void changed_hold(const std::string& pool) { holds_.insert(pool); }
  void erased(const Connection& connection) { connections_[connection.id] = nullptr; }
  void erased(const Call& call);

  /// After a restart, any session with a lower id may be in the store.
  void assume_stored(std::uint64_t next_id) { stored_next_id_ = next_id; }

  /// With no sink, the changes are forgotten.
  void drain(ChangeSink* sink, const Pools& pools, std::uint64_t next_id);

 private:
  void write(ChangeSink& sink, const Pools& pools, std::uint64_t next_id) const;

  std::set<const Peer*> peers_;
  boost::unordered_flat_map<ConnectionId, const Connection*> connections_;  ///< Null where it is erased.
  boost::unordered_flat_map<CallId, const Call*> calls_;
  Transaction directory_;
  std::set<std::string> holds_;
  std::uint64_t stored_next_id_ = 1;
};

}  // namespace bluelight::engine
