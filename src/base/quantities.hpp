#pragma once

#include <compare>
#include <cstdint>

namespace bluelight {

struct Bitrate {
  std::int64_t bit_s = 0;

  auto operator<=>(const Bitrate&) const = default;
  friend constexpr Bitrate operator+(Bitrate a, Bitrate b) { return {a.bit_s + b.bit_s}; }
  friend constexpr Bitrate operator-(Bitrate a, Bitrate b) { return {a.bit_s - b.bit_s}; }
};

constexpr Bitrate kbit_s(std::int64_t count) { return {count * 1'000}; }
constexpr Bitrate mbit_s(std::int64_t count) { return {count * 1'000'000}; }

/// A bit rate in each direction, as the device sees them.
struct Rates {
  Bitrate uplink;
  Bitrate downlink;

  bool operator==(const Rates&) const = default;
};

constexpr Rates both_ways(Bitrate rate) { return {rate, rate}; }

/// A part of a whole, held as an integer so that a threshold falls on the same call on every machine.
struct Share {
  static constexpr std::int64_t whole = 1'000'000'000'000;
  std::int64_t parts = 0;

  auto operator<=>(const Share&) const = default;

  /// Rounds down.
  [[nodiscard]] constexpr std::int64_t of(std::int64_t amount) const {
    __extension__ using Wide = __int128;
    return static_cast<std::int64_t>(static_cast<Wide>(amount) * parts / whole);
  }
};

constexpr Share percent(std::int64_t count) { return {count * (Share::whole / 100)}; }

}  // namespace bluelight
