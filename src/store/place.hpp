#pragma once

#include <cstdint>
#include <string>

#include "base/names.hpp"

namespace bluelight::store {

enum class NodeRole : std::uint8_t { loading, standby, active };
constexpr auto names_of(NodeRole /*tag*/) { return names("loading", "standby", "active"); }

/// Where a node stands among those of its region. On SQLite it is the only one, and active.
struct Place {
  std::string region;
  NodeRole role = NodeRole::active;
  bool reaches_store = true;
  /// False while an active node cannot rule out that it has a successor.
  bool sure = true;
  /// Rises with each takeover in the region; 0 for a node that has made none.
  std::uint64_t term = 0;
  std::string group;       ///< The same for the nodes of one region of one store; empty on SQLite.
  std::string active_api;  ///< Where a standby knows the active node to be.
};

}  // namespace bluelight::store
