#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "base/time.hpp"

namespace bluelight::store {

struct Health {
  bool failing = false;  ///< Changes live only in memory until the store has caught up.
  std::string cause;
  Time since{};             ///< When it began to fail.
  std::size_t backlog = 0;  ///< Changes that are not yet committed.

  // Since the start.
  std::uint64_t commits = 0;
  std::uint64_t changes = 0;
  std::uint64_t failures = 0;
  std::uint64_t overtakes = 0;     ///< Commits in which urgent work passed ordinary work.
  std::uint64_t lost_entries = 0;  ///< Log entries given up while it was failing.
  Duration commit_time{};          ///< Of all commits together.
  Duration longest_commit{};
};

}  // namespace bluelight::store
