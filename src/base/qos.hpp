#pragma once

#include <compare>
#include <cstdint>

#include "base/quantities.hpp"

namespace bluelight {

struct Qci {
  std::uint8_t value = 9;

  auto operator<=>(const Qci&) const = default;

  /// Whether bearers of this class have a guaranteed bit rate: TS 23.203 table 6.1.7.
  [[nodiscard]] constexpr bool guaranteed() const {
    return (value >= 1 && value <= 4) || (value >= 65 && value <= 67) || (value >= 71 && value <= 76) ||
           (value >= 82 && value <= 85);
  }
};

/// From 1, the highest priority, to 15.
struct ArpLevel {
  std::uint8_t value = 15;

  auto operator<=>(const ArpLevel&) const = default;
  [[nodiscard]] constexpr bool outranks(ArpLevel other) const { return value < other.value; }
};

/// Allocation and retention priority: TS 23.203 §6.1.7.3.
struct Arp {
  ArpLevel level;
  bool may_preempt = false;
  bool preemptable = true;

  bool operator==(const Arp&) const = default;
};

/// What a rule asks of its bearer. A rate of zero is left out of the rule.
struct Qos {
  Qci qci;
  Arp arp;
  Rates guaranteed;
  Rates maximum;

  bool operator==(const Qos&) const = default;
};

struct DefaultBearer {
  Qci qci;
  Arp arp;
  Rates ambr;

  bool operator==(const DefaultBearer&) const = default;
};

}  // namespace bluelight
