#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "daemon/settings.hpp"

namespace bluelight::daemon {

struct Timer {
  std::string_view key;
  Duration* value;
  Duration least;
  Duration most;
};

struct Limit {
  enum class Unit : std::uint8_t { count, bytes };

  std::string_view key;
  std::size_t* value;
  Unit unit;
  std::int64_t least;
  std::int64_t most;
};

/// Each points into `settings`, so fresh settings give the defaults. docs/settings.md says what each means.
std::vector<Timer> timers_of(Settings& settings);
std::vector<Limit> limits_of(Settings& settings);

}  // namespace bluelight::daemon
