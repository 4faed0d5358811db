#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/expected.hpp"

namespace bluelight {

/// 6 to 15 digits (TS 23.003 §2.2), leading zeros included. An emergency connection may have an empty one.
class Imsi {
 public:
  constexpr Imsi() = default;
  static Expected<Imsi> parse(std::string_view digits);
  static constexpr Imsi from_packed(std::uint64_t packed) { return Imsi(packed); }

  [[nodiscard]] constexpr bool empty() const { return packed_ == 0; }
  /// The digits as a number with a 1 before them, which keeps the zeros.
  [[nodiscard]] constexpr std::uint64_t packed() const { return packed_; }
  [[nodiscard]] std::string text() const;

  auto operator<=>(const Imsi&) const = default;
  friend std::size_t hash_value(Imsi imsi) { return imsi.packed_; }

 private:
  explicit constexpr Imsi(std::uint64_t packed) : packed_(packed) {}
  std::uint64_t packed_ = 0;
};

}  // namespace bluelight
