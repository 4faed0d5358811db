#pragma once

#include <map>
#include <set>

#include "engine/engine.hpp"

namespace bluelight {

/// Keeps what the engine asks to have stored, and gives it to another engine.
class MemoryStore final : public ChangeSink {
 public:
  void put(const PeerState& peer) override { peers_[peer.id] = peer; }
  void put(const ConnectionState& connection) override { connections[touch(connection.id)] = connection; }
  void put(const CallState& call) override { calls[touch(call.id)] = call; }
  void put(const PoolHold& hold) override { holds_[hold.pool] = hold; }
  void put(const DirectoryChange& change) override {
    const std::pair key(kind_of(change.record), key_of(change.record));
    records_.erase(key);
    if (!change.erase) records_.emplace(key, change.record);
    directory_news_.push_back(change);
  }
  void put_next_id(std::uint64_t id) override { next_id_ = id; }
  void erase(ConnectionId connection) override { connections.erase(touch(connection)); }
  void erase(CallId call) override { calls.erase(touch(call)); }
  void erase_hold(const std::string& pool) override { holds_.erase(pool); }

  void load_into(Engine& engine, Time now) const {
    for (const auto& [id, peer] : peers_) engine.restore(peer);
    for (const auto& [key, record] : records_) engine.restore(record);
    for (const auto& [pool, hold] : holds_) engine.restore(hold);
    for (const auto& [id, connection] : connections) engine.restore(connection, now);
    for (const auto& [id, call] : calls) engine.restore(call, now);
  }

  /// Gives a standby what has changed since the last time.
  void follow_with(Engine& standby, Time now) {
    standby.adopt_directory(std::exchange(directory_news_, {}), now);
    for (const auto& [id, peer] : peers_) standby.restore(peer);
    standby.forget_holds();
    for (const auto& [pool, hold] : holds_) standby.restore(hold);
    for (const std::uint64_t id : touched_) {
      if (!connections.contains(ConnectionId{id}) && !calls.contains(CallId{id})) standby.forget(id, now);
    }
    for (const std::uint64_t id : std::exchange(touched_, {})) {
      if (connections.contains(ConnectionId{id})) standby.restore(connections.at(ConnectionId{id}), now);
      if (calls.contains(CallId{id})) standby.restore(calls.at(CallId{id}), now);
    }
    standby.restage();
  }

  [[nodiscard]] std::uint64_t next_id() const { return next_id_; }

  std::map<ConnectionId, ConnectionState> connections;
  std::map<CallId, CallState> calls;

 private:
  template <class Id>
  Id touch(Id id) {
    touched_.insert(static_cast<std::uint64_t>(id));
    return id;
  }

  std::set<std::uint64_t> touched_;
  Transaction directory_news_;

  std::map<PeerId, PeerState> peers_;
  std::map<std::pair<RecordKind, std::string>, Record> records_;
  std::map<std::string, PoolHold> holds_;
  std::uint64_t next_id_ = 1;
};

}  // namespace bluelight
