#pragma once

#include <cstdint>

#include "base/ip.hpp"
#include "base/names.hpp"

namespace bluelight {

/// The default range is every port.
struct PortRange {
  std::uint16_t first = 0;
  std::uint16_t last = 65535;

  bool operator==(const PortRange&) const = default;
  [[nodiscard]] constexpr bool is_any() const { return *this == PortRange{}; }
  [[nodiscard]] constexpr bool contains(PortRange other) const {
    return first <= other.first && other.last <= last;
  }
};

struct FlowEnd {
  IpPrefix address;
  PortRange ports;

  bool operator==(const FlowEnd&) const = default;
};

enum class Direction : std::uint8_t { downlink, uplink, both };
constexpr auto names_of(Direction /*tag*/) { return names("downlink", "uplink", "both"); }

/// One packet filter, by which end is the device and not by source and destination.
struct Flow {
  Direction direction = Direction::both;
  std::uint8_t protocol = 0;  ///< The IP protocol number; 0 is any.
  FlowEnd remote;
  FlowEnd device;

  bool operator==(const Flow&) const = default;
};

}  // namespace bluelight
