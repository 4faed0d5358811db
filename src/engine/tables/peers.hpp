#pragma once

#include <array>
#include <map>
#include <string>

#include <boost/intrusive/list.hpp>

#include "engine/tables/sessions.hpp"

namespace bluelight::engine {

using ConnectionQueue = boost::intrusive::list<Connection, boost::intrusive::constant_time_size<false>>;

struct Peer : PeerState {
  bool reachable = true;

  /// Connections with something to send, by urgency.
  std::array<ConnectionQueue, urgency_count> ready;
  std::array<std::size_t, urgency_count> in_flight{};
  ConnectionQueue stalled;  ///< Those whose attempts ran out; they get more when the link comes up.
};

class Peers {
 public:
  /// With `id` 0, it gets the next free one.
  Peer& add(const PeerState& state) {
    const PeerId next{by_id_.empty() ? 1 : static_cast<std::uint32_t>(by_id_.rbegin()->first) + 1};
    const PeerId id = state.id == PeerId{} ? next : state.id;
    Peer& peer = by_id_[id];
    static_cast<PeerState&>(peer) = state;
    peer.id = id;
    by_host_[peer.host] = &peer;
    return peer;
  }

  [[nodiscard]] Peer& operator[](PeerId id) { return by_id_.at(id); }
  [[nodiscard]] const Peer& operator[](PeerId id) const { return by_id_.at(id); }
  [[nodiscard]] bool contains(PeerId id) const { return by_id_.contains(id); }
  [[nodiscard]] const std::map<PeerId, Peer>& all() const { return by_id_; }
  [[nodiscard]] Peer* find(std::string_view host) const {
    const auto found = by_host_.find(host);
    return found == by_host_.end() ? nullptr : found->second;
  }

 private:
  std::map<PeerId, Peer> by_id_;
  std::map<std::string, Peer*, std::less<>> by_host_;
};

}  // namespace bluelight::engine
