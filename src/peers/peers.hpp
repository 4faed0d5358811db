#pragma once

#include <string_view>
#include <unordered_map>

#include "diameter/node.hpp"
#include "peers/profile.hpp"
#include "runtime/runtime.hpp"

namespace bluelight::peers {

/// A gateway or an AF, as the edges see it.
struct Peer {
  PeerId id{};
  const Profile* profile = nullptr;
  bool mission_critical = false;
};

/// Keeps the engine's peers in step with the Diameter node: what each can do, whether a link leads to it,
/// and whether it has restarted. Make it once the engine is restored and before the node starts, and keep
/// it for as long as the node runs. For the engine's thread.
class Peers {
 public:
  Peers(diameter::Node& node, Runtime& runtime);
  Peers(const Peers&) = delete;
  Peers& operator=(const Peers&) = delete;

  /// Takes the node's settings again, after a reload.
  void refresh();

  const Peer& of(const diameter::Origin& origin);

 private:
  const Peer& meet(const diameter::Origin& origin);
  void follow(const diameter::Origin& origin, diameter::OriginEvent event);

  diameter::Node& node_;
  Runtime& runtime_;
  std::unordered_map<const diameter::Origin*, Peer> known_;
};

}  // namespace bluelight::peers
