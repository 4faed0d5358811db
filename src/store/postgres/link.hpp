#pragma once

#include <atomic>
#include <cstdint>

#include "store/settings.hpp"

namespace bluelight::store::postgres {

/// What the connections of one node, or of one tool, know together. Any thread may use it.
struct Link {
  explicit Link(Settings given);

  const Settings settings;
  const std::uint64_t node;  ///< Drawn by chance, anew for each start.

  std::atomic<std::uint64_t> term = 0;  ///< Not 0 once it holds the region.
  std::atomic<bool> ended = false;      ///< It is closing or has been succeeded, so every wait ends.
  /// While the lease cannot reach the store, no other connection tries.
  std::atomic<bool> reachable = true;
  std::atomic<std::uint64_t> confirmed = 0;  ///< The last attempt at a commit that the server has confirmed.
  std::atomic<bool> set_back = false;  ///< It has lost that one, as in a fail-over to a replica that lagged.
  std::atomic<bool> changed_tokens = false;  ///< A commit has, and nobody has waited for them since.
};

}  // namespace bluelight::store::postgres
