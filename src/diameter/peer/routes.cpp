#include "diameter/peer/routes.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace bluelight::diameter {

Peer* Route::next_hop(const std::vector<const Peer*>& tried) const {
  Peer* suspect = nullptr;
  for (Peer* peer : peers) {
    if (!peer->is_up() || std::ranges::count(tried, peer) != 0) continue;
    if (peer->is_healthy()) return peer;
    if (suspect == nullptr) suspect = peer;
  }
  return suspect;
}

void Routes::configure() {
  for (const auto& [identity, route] : routes_) {
    route->direct = nullptr;
    route->peers.clear();
  }
  allowed_.clear();
  for (const PeerSettings& settings : context_.settings.peers) {
    Peer& peer = keep_peer(settings);
    allowed_.push_back(&peer);
    Route& route =
        keep_route({settings.identity, settings.role, settings.profile, settings.mission_critical});
    route.direct = &peer;
    route.peers.push_back(&peer);
  }
  for (Peer* agent : allowed_) {
    for (const OriginSettings& origin : agent->settings().origins) keep_route(origin).peers.push_back(agent);
  }
  for (const auto& peer : peers_) {
    if (std::ranges::count(allowed_, peer.get()) == 0)
      peer->stop(DisconnectCause::do_not_want_to_talk_to_you);
  }
}

Peer& Routes::keep_peer(const PeerSettings& settings) {
  for (const auto& peer : peers_) {
    if (!same_identity(peer->settings().identity, settings.identity)) continue;
    peer->reconfigure(settings);
    return *peer;
  }
  return *peers_.emplace_back(std::make_unique<Peer>(context_, events_, settings));
}

/// The first mention of an origin says what it is, and peers are mentioned first.
Route& Routes::keep_route(const OriginSettings& settings) {
  auto& route = routes_[lower_case(settings.identity)];
  if (!route) route = std::make_unique<Route>(Route{.origin = {.identity = settings.identity}});
  if (route->peers.empty()) {
    route->origin.role = settings.role;
    route->origin.profile = settings.profile;
    route->origin.mission_critical = settings.mission_critical;
  }
  return *route;
}

Peer* Routes::find_peer(std::string_view identity) const {
  const Route* route = find(identity);
  return route != nullptr ? route->direct : nullptr;
}

Route* Routes::find(std::string_view identity) const {
  auto found = routes_.find(identity);
  if (found == routes_.end()) found = routes_.find(lower_case(identity));
  return found != routes_.end() ? found->second.get() : nullptr;
}

Route* Routes::find_behind(const Peer& peer, std::string_view origin_host) const {
  Route* route = find(same_identity(origin_host, peer.host()) ? peer.settings().identity : origin_host);
  return route != nullptr && std::ranges::count(route->peers, &peer) != 0 ? route : nullptr;
}

void Routes::announce_changes() {
  for (const auto& [identity, route] : routes_) {
    const bool up = route->next_hop() != nullptr;
    if (std::exchange(route->up, up) != up) tell(*route, up ? OriginEvent::up : OriginEvent::down);
  }
}

void Routes::learn_state_id(Route& route, std::uint32_t state_id) {
  if (state_id == 0 || state_id == route.origin.state_id) return;
  if (std::exchange(route.origin.state_id, state_id) == 0) return tell(route, OriginEvent::identified);
  ++route.restarts;
  spdlog::info("diameter.origin-restarted {}: its sessions are gone", route.origin.identity);
  tell(route, OriginEvent::restarted);
}

void Routes::tell(const Route& route, OriginEvent event) const {
  for (const OriginHandler& handler : handlers_) handler(route.origin, event);
}

}  // namespace bluelight::diameter
