#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>

#include "base/names.hpp"
#include "base/time.hpp"
#include "store/log.hpp"

namespace bluelight::store {

/// What a commit survives. With `process`, a power cut may take the last second of them, but does no damage.
enum class Durability : std::uint8_t { process, power };
constexpr auto names_of(Durability /*tag*/) { return names("process", "power"); }

struct Settings {
  std::string location;  ///< The path of an SQLite file; or `url` with no password, for messages.
  std::string url;       ///< PostgreSQL's, or empty.
  std::string region = "default";
  Durability durability = Durability::process;  ///< Of SQLite.
  /// A standby takes over from a node that has been silent for this long.
  Duration lease = std::chrono::seconds{2};

  /// Ordinary changes that one commit takes at most, and so the most that an urgent change waits for.
  std::size_t batch = 96;
  /// Changes that may wait for their commit before the store counts as failing.
  std::size_t backlog = 200'000;
  /// Log entries kept in memory while it is failing; the oldest give way.
  std::size_t unstored_entries = 100'000;
  /// A store that gets nothing done for this long counts as failing.
  Duration stall = std::chrono::seconds{3};
  Duration retry = std::chrono::milliseconds{500};
  /// By Log.
  std::array<Duration, log_count> retention{std::chrono::days{90}, std::chrono::days{365},
                                            std::chrono::days{90}};
};

}  // namespace bluelight::store
