#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/expected.hpp"

namespace bluelight {

/// A tracking area or a cell in its network, written MCC-MNC-CODE with a decimal code: "001-01-42".
struct Area {
  std::uint16_t mcc = 0;
  std::uint16_t mnc = 0;
  std::uint8_t mnc_digits = 0;  ///< 2 or 3; 0 where the area is unknown.
  std::uint32_t code = 0;       ///< The TAC, or the 28-bit E-UTRAN cell identity.

  static Expected<Area> parse(std::string_view text);
  [[nodiscard]] constexpr bool known() const { return mnc_digits != 0; }
  [[nodiscard]] std::string text() const;

  auto operator<=>(const Area&) const = default;
  friend std::size_t hash_value(const Area& area) {
    return (std::size_t{area.mcc} << 48) ^ (std::size_t{area.mnc} << 32) ^ area.code;
  }
};

/// Where the gateway last said that a device is.
struct Location {
  Area tracking_area;
  Area cell;

  bool operator==(const Location&) const = default;
};

}  // namespace bluelight
