#include "peers/peers.hpp"

#include <vector>

namespace bluelight::peers {
namespace {

using diameter::Origin;
using diameter::OriginEvent;

/// The gateways and AFs that the settings allow, directly or behind an agent.
std::vector<diameter::OriginSettings> allowed_hosts(const diameter::NodeSettings& settings) {
  std::vector<diameter::OriginSettings> hosts;
  for (const diameter::PeerSettings& peer : settings.peers) {
    if (peer.role != diameter::Role::agent) {
      hosts.push_back({.identity = peer.identity, .ip_domain = peer.ip_domain});
    }
    hosts.insert(hosts.end(), peer.origins.begin(), peer.origins.end());
  }
  return hosts;
}

std::string ip_domain_of(const Origin& origin, const diameter::NodeSettings& settings) {
  if (origin.role == diameter::Role::af) return {};
  for (const diameter::OriginSettings& host : allowed_hosts(settings)) {
    if (host.identity == origin.identity && !host.ip_domain.empty()) return host.ip_domain;
  }
  return origin.identity;
}

}  // namespace

Peers::Peers(diameter::Node& node, Runtime& runtime) : node_(node), runtime_(runtime) {
  node_.on_origin([this](const Origin& origin, OriginEvent event) { follow(origin, event); });
  refresh();
}

void Peers::refresh() {
  for (const diameter::OriginSettings& host : allowed_hosts(node_.settings())) {
    const Origin* origin = node_.find_origin(host.identity);
    if (origin == nullptr) continue;
    const std::uint32_t stored = runtime_.view().peer(meet(*origin).id).origin_state;
    if (stored != 0 && origin->state_id == 0) node_.remember_state_id(origin->identity, stored);
  }
}

const Peer& Peers::of(const Origin& origin) {
  const auto found = known_.find(&origin);
  return found != known_.end() ? found->second : meet(origin);
}

const Peer& Peers::meet(const Origin& origin) {
  const Profile* profile = find_profile(origin.profile);
  if (profile == nullptr) profile = find_profile("standard");

  Engine& engine = runtime_.engine();
  const PeerState* stored = engine.find_peer(origin.identity);
  PeerState state = stored != nullptr ? *stored : PeerState{.host = origin.identity};
  if (!origin.realm.empty()) state.realm = origin.realm;
  state.ip_domain = ip_domain_of(origin, node_.settings());
  state.gateway = profile->gateway;
  state.af = profile->af;

  const PeerId id = engine.meet(state);
  engine.set_reachable(id, node_.reachable(origin.identity), runtime_.now());
  return known_[&origin] = {id, profile, origin.mission_critical};
}

void Peers::follow(const Origin& origin, OriginEvent event) {
  switch (event) {
    case OriginEvent::up:
    case OriginEvent::down:
      meet(origin);
      break;
    case OriginEvent::identified:
    case OriginEvent::restarted:
      runtime_.engine().note_origin_state(of(origin).id, origin.state_id, runtime_.now());
      break;
  }
}

}  // namespace bluelight::peers
