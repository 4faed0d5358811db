#pragma once

#include <cstdint>

#include "base/quantities.hpp"

namespace bluelight {

/// An amount of a pool: bit/s each way, and calls.
struct Load {
  /// In a limit, a dimension that is not limited.
  static constexpr std::int64_t unlimited = INT64_MAX / 4;

  std::int64_t uplink = 0;
  std::int64_t downlink = 0;
  std::int64_t calls = 0;

  bool operator==(const Load&) const = default;
  friend constexpr Load operator+(Load a, Load b) {
    return {a.uplink + b.uplink, a.downlink + b.downlink, a.calls + b.calls};
  }
  friend constexpr Load operator-(Load a, Load b) {
    return {a.uplink - b.uplink, a.downlink - b.downlink, a.calls - b.calls};
  }
  constexpr Load& operator+=(Load other) { return *this = *this + other; }
  constexpr Load& operator-=(Load other) { return *this = *this - other; }

  [[nodiscard]] constexpr bool within(Load limit) const {
    return uplink <= limit.uplink && downlink <= limit.downlink && calls <= limit.calls;
  }

  /// By how much this is past `limit`; zero in each dimension where it is not.
  [[nodiscard]] constexpr Load beyond(Load limit) const {
    const auto past = [](std::int64_t amount, std::int64_t most) {
      return amount > most ? amount - most : 0;
    };
    return {past(uplink, limit.uplink), past(downlink, limit.downlink), past(calls, limit.calls)};
  }

  /// Whether both have something in one dimension.
  [[nodiscard]] constexpr bool overlaps(Load other) const {
    return (uplink > 0 && other.uplink > 0) || (downlink > 0 && other.downlink > 0) ||
           (calls > 0 && other.calls > 0);
  }

  /// A share of this limit.
  [[nodiscard]] constexpr Load part(Share share) const {
    const auto of = [share](std::int64_t amount) { return amount == unlimited ? amount : share.of(amount); };
    return {of(uplink), of(downlink), of(calls)};
  }
};

}  // namespace bluelight
