#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/expected.hpp"

namespace bluelight {

/// An IPv4 or IPv6 network; a single address is a prefix of full length. The default one is "any".
class IpPrefix {
 public:
  enum class Family : std::uint8_t { any, v4, v6 };

  constexpr IpPrefix() = default;
  /// Bits past `length` are cleared, and bytes that are not given are zero.
  IpPrefix(Family family, std::span<const std::uint8_t> bytes, unsigned length);
  static IpPrefix v4(std::uint32_t host_order);
  /// "10.0.0.1", "10.0.0.0/8", "2001:db8::/64" or "any".
  static Expected<IpPrefix> parse(std::string_view text);

  [[nodiscard]] Family family() const { return family_; }
  [[nodiscard]] bool is_any() const { return family_ == Family::any; }
  [[nodiscard]] unsigned length() const { return length_; }
  /// 4 bytes, 16 bytes, or none for "any".
  [[nodiscard]] std::span<const std::uint8_t> bytes() const;
  [[nodiscard]] bool contains(const IpPrefix& other) const;
  [[nodiscard]] IpPrefix shortened(unsigned length) const { return {family_, bytes(), length}; }
  [[nodiscard]] std::string text() const;

  auto operator<=>(const IpPrefix&) const = default;
  friend std::size_t hash_value(const IpPrefix& prefix);

 private:
  Family family_ = Family::any;
  std::uint8_t length_ = 0;
  std::array<std::uint8_t, 16> bytes_{};
};

}  // namespace bluelight
