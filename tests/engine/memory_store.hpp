#pragma once

#include <map>

#include "engine/engine.hpp"

namespace bluelight {

/// Keeps what the engine asks to have stored, and gives it to another engine.
class MemoryStore final : public ChangeSink {
 public:
  void put(const PeerState& peer) override { peers_[peer.id] = peer; }
  void put(const ConnectionState& connection) override { connections[connection.id] = connection; }
  void put(const CallState& call) override { calls[call.id] = call; }
  void put(const PoolHold& hold) override { holds_[hold.pool] = hold; }
  void put(const DirectoryChange& change) override {
    const std::pair key(kind_of(change.record), key_of(change.record));
    records_.erase(key);
    if (!change.erase) records_.emplace(key, change.record);
  }
  void put_next_id(std::uint64_t id) override { next_id_ = id; }
  void erase(ConnectionId connection) override { connections.erase(connection); }
  void erase(CallId call) override { calls.erase(call); }
  void erase_hold(const std::string& pool) override { holds_.erase(pool); }

  void load_into(Engine& engine, Time now) const {
    for (const auto& [id, peer] : peers_) engine.restore(peer);
    for (const auto& [key, record] : records_) engine.restore(record);
    for (const auto& [pool, hold] : holds_) engine.restore(hold);
    for (const auto& [id, connection] : connections) engine.restore(connection, now);
    for (const auto& [id, call] : calls) engine.restore(call, now);
    engine.resume(next_id_, now);
  }

  std::map<ConnectionId, ConnectionState> connections;
  std::map<CallId, CallState> calls;

 private:
  std::map<PeerId, PeerState> peers_;
  std::map<std::pair<RecordKind, std::string>, Record> records_;
  std::map<std::string, PoolHold> holds_;
  std::uint64_t next_id_ = 1;
};

}  // namespace bluelight
