#include "base/ip.hpp"

#include <algorithm>
#include <charconv>
#include <functional>

#include <arpa/inet.h>
#include <fmt/format.h>

namespace bluelight {
namespace {

constexpr unsigned bits_of(IpPrefix::Family family) {
  if (family == IpPrefix::Family::any) return 0;
  return family == IpPrefix::Family::v4 ? 32 : 128;
}

}  // namespace

IpPrefix::IpPrefix(Family family, std::span<const std::uint8_t> bytes, unsigned length)
    : family_(family), length_(static_cast<std::uint8_t>(std::min(length, bits_of(family)))) {
  std::copy_n(bytes.begin(), std::min<std::size_t>(bytes.size(), (length_ + 7U) / 8), bytes_.begin());
  if (length_ % 8 != 0) bytes_[length_ / 8] &= static_cast<std::uint8_t>(0xff00U >> (length_ % 8));
}

IpPrefix IpPrefix::v4(std::uint32_t host_order) {
  const auto byte = [&](unsigned shift) { return static_cast<std::uint8_t>(host_order >> shift); };
  return {Family::v4, std::array{byte(24), byte(16), byte(8), byte(0)}, 32};
}

Expected<IpPrefix> IpPrefix::parse(std::string_view text) {
  if (text == "any") return IpPrefix{};
  const std::size_t slash = text.find('/');
  const std::string address(text.substr(0, slash));
  const Family family = address.find(':') == std::string::npos ? Family::v4 : Family::v6;
  std::array<std::uint8_t, 16> bytes{};
  if (address.find('\0') != std::string::npos ||
      inet_pton(family == Family::v4 ? AF_INET : AF_INET6, address.c_str(), bytes.data()) != 1) {
    return fail("not an IPv4 or IPv6 address");
  }
  unsigned length = bits_of(family);
  if (slash != std::string_view::npos) {
    const auto [end, error] = std::from_chars(text.begin() + slash + 1, text.end(), length);
    if (error != std::errc{} || end != text.end() || length > bits_of(family)) {
      return fail(fmt::format("a prefix length is 0 to {}", bits_of(family)));
    }
  }
  return IpPrefix(family, bytes, length);
}

std::span<const std::uint8_t> IpPrefix::bytes() const {
  return std::span(bytes_).first(bits_of(family_) / 8);
}

bool IpPrefix::contains(const IpPrefix& other) const {
  return is_any() || (other.length_ >= length_ && other.shortened(length_) == *this);
}

std::string IpPrefix::text() const {
  if (is_any()) return "any";
  std::string address;
  if (family_ == Family::v4) {
    address = fmt::format("{}.{}.{}.{}", bytes_[0], bytes_[1], bytes_[2], bytes_[3]);
  } else {
    std::array<char, INET6_ADDRSTRLEN> buffer{};
    address = inet_ntop(AF_INET6, bytes_.data(), buffer.data(), buffer.size());
  }
  return length_ == bits_of(family_) ? address : fmt::format("{}/{}", address, length_);
}

std::size_t hash_value(const IpPrefix& prefix) {
  return std::hash<std::string_view>{}({reinterpret_cast<const char*>(&prefix), sizeof prefix});
}

}  // namespace bluelight
