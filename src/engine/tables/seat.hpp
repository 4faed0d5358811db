#pragma once

#include <set>
#include <tuple>

#include "engine/state.hpp"

namespace bluelight::engine {

struct Call;

/// A call's place in the order of pre-emption: the least goes first.
struct Seat {
  static constexpr std::uint8_t demoted_tier = 0;
  static constexpr std::uint8_t protected_tier = 255;
  static constexpr std::uint8_t tier_of(ArpLevel level) {
    return static_cast<std::uint8_t>(16 - level.value);
  }

  std::uint8_t tier = 0;
  std::int64_t order = INT64_MIN;
  CallId id{};
  Call* call = nullptr;

  friend bool operator<(const Seat& a, const Seat& b) {
    return std::tie(a.tier, a.order, a.id) < std::tie(b.tier, b.order, b.id);
  }
};

/// Where a call sits in one account. Searching a large set for it would miss the cache at every step.
struct Seating {
  std::set<Seat>::const_iterator among_calls;
  std::optional<std::set<Seat>::const_iterator> among_videos;
};

}  // namespace bluelight::engine
