#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "diameter/context.hpp"
#include "diameter/peer/peer.hpp"

namespace bluelight::diameter {

/// An origin, and the peers that lead to it.
struct Route {
  Origin origin;
  Peer* direct = nullptr;
  std::vector<Peer*> peers;  ///< In order of preference: itself, then the agents as they are listed.
  bool up = false;
  unsigned restarts = 0;

  /// A healthy peer if there is one, or else a suspect one, or else null. Never one of `tried`.
  [[nodiscard]] Peer* next_hop(const std::vector<const Peer*>& tried = {}) const;
};

/// The peers and origins that the settings allow. One that they no longer allow is kept, out of use, since
/// requests in flight point to it.
class Routes {
 public:
  Routes(Context& context, PeerEvents& events) : context_(context), events_(events) {}

  /// Follows the context's settings.
  void configure();
  void on_origin(OriginHandler handler) { handlers_.push_back(std::move(handler)); }

  /// In the order of the settings.
  [[nodiscard]] const std::vector<Peer*>& allowed_peers() const { return allowed_; }
  [[nodiscard]] const std::vector<std::unique_ptr<Peer>>& all_peers() const { return peers_; }
  [[nodiscard]] Peer* find_peer(std::string_view identity) const;
  [[nodiscard]] Route* find(std::string_view identity) const;
  /// Null unless `peer` may speak for this Origin-Host.
  [[nodiscard]] Route* find_behind(const Peer& peer, std::string_view origin_host) const;

  /// Tells the handlers of every origin that has come up or gone down.
  void announce_changes();
  /// Tells the handlers if the Origin-State-Id is news.
  void learn_state_id(Route& route, std::uint32_t state_id);

 private:
  Peer& keep_peer(const PeerSettings& settings);
  Route& keep_route(const OriginSettings& settings);
  void tell(const Route& route, OriginEvent event) const;

  Context& context_;
  PeerEvents& events_;
  std::vector<std::unique_ptr<Peer>> peers_;
  std::vector<Peer*> allowed_;
  std::map<std::string, std::unique_ptr<Route>, std::less<>> routes_;  ///< By identity in lower case.
  std::vector<OriginHandler> handlers_;
};

}  // namespace bluelight::diameter
