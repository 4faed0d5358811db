#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include <endian.h>

/// The layout of messages and AVPs: RFC 6733 §3 and §4.1.
namespace bluelight::diameter::wire {

inline constexpr std::size_t header_size = 20;
inline constexpr std::uint32_t version = 1;
inline constexpr std::uint32_t low_24_bits = 0xffffff;

inline constexpr std::size_t flags_offset = 4;
inline constexpr std::size_t application_offset = 8;
inline constexpr std::size_t hop_by_hop_offset = 12;
inline constexpr std::size_t end_to_end_offset = 16;

inline constexpr std::uint8_t request_flag = 0x80;
inline constexpr std::uint8_t proxiable_flag = 0x40;
inline constexpr std::uint8_t error_flag = 0x20;
inline constexpr std::uint8_t retransmitted_flag = 0x10;

inline constexpr std::uint8_t vendor_flag = 0x80;
inline constexpr std::uint8_t mandatory_flag = 0x40;

inline constexpr std::int64_t seconds_from_1900_to_1970 = 2'208'988'800;

inline std::uint32_t read32(const char* at) {
  std::uint32_t value = 0;
  std::memcpy(&value, at, sizeof value);
  return be32toh(value);
}

inline void write32(char* at, std::uint32_t value) {
  value = htobe32(value);
  std::memcpy(at, &value, sizeof value);
}

constexpr std::size_t padded(std::size_t length) { return (length + 3) & ~std::size_t{3}; }

/// One AVP, as it stands in a message.
struct RawAvp {
  std::uint32_t code = 0;
  std::uint32_t vendor = 0;
  std::uint8_t flags = 0;
  std::string_view value;
  std::string_view whole;  ///< With its header, without its padding.
};

/// Takes the first AVP off `rest`. At the end, or where the length is wrong, it takes nothing and is false.
inline bool take_avp(std::string_view& rest, RawAvp& avp) {
  if (rest.size() < 8) return false;
  const std::uint32_t flags_and_length = read32(rest.data() + 4);
  const std::size_t length = flags_and_length & low_24_bits;
  avp.flags = static_cast<std::uint8_t>(flags_and_length >> 24);
  const std::size_t header = (avp.flags & vendor_flag) != 0 ? 12 : 8;
  if (length < header || length > rest.size()) return false;
  avp.code = read32(rest.data());
  avp.vendor = header == 12 ? read32(rest.data() + 8) : 0;
  avp.whole = {rest.data(), length};
  avp.value = {rest.data() + header, length - header};
  rest.remove_prefix(padded(length) < rest.size() ? padded(length) : rest.size());
  return true;
}

}  // namespace bluelight::diameter::wire
