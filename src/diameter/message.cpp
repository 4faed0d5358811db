#include "diameter/message.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "diameter/builder.hpp"

namespace bluelight::diameter {

Error missing(const AvpKey& avp, std::size_t value_size) {
  Builder example;
  example.add(Avp<std::string_view>{avp}, std::string(value_size, '\0'));
  return {ResultCode::missing_avp, fmt::format("{} is missing", avp.name), std::string(example.bytes())};
}

std::size_t Group::count(const AvpKey& avp) const {
  std::size_t found = 0;
  wire::RawAvp raw;
  for (std::string_view rest = avps_; wire::take_avp(rest, raw);) {
    if (raw.code == avp.code && raw.vendor == avp.vendor) ++found;
  }
  return found;
}

Error Group::blame(const AvpKey& avp, Result result, std::string message, std::size_t index) const {
  wire::RawAvp raw;
  for (std::string_view rest = avps_; wire::take_avp(rest, raw);) {
    if (raw.code == avp.code && raw.vendor == avp.vendor && index-- == 0) {
      return {result, std::move(message), std::string(raw.whole)};
    }
  }
  return {result, std::move(message)};
}

Message::Message(std::string_view bytes) {
  const std::size_t size = std::max(bytes.size(), wire::header_size);
  bytes_ = std::make_shared_for_overwrite<char[]>(size);
  std::fill_n(bytes_.get(), wire::header_size, '\0');
  std::ranges::copy(bytes, bytes_.get());
  Group::operator=(Group({bytes_.get() + wire::header_size, size - wire::header_size}));
}

std::string_view Message::session_id() const { return find(avp::session_id).value_or(""); }

Result Message::result() const {
  if (const auto code = find(avp::result_code)) return *code;
  const Group experimental = find(avp::experimental_result).value_or(Group{});
  if (const auto code = experimental.find(avp::experimental_result_code)) return *code;
  return ResultCode::unable_to_comply;
}

// RFC 6733 §4.3.1: the IANA address family comes first.
std::optional<IpPrefix> decode_address(std::string_view value) {
  const bool v4 = value.size() == 2 + 4 && value[1] == 1;
  const bool v6 = value.size() == 2 + 16 && value[1] == 2;
  if ((!v4 && !v6) || value[0] != 0) return std::nullopt;
  const std::span bytes(reinterpret_cast<const std::uint8_t*>(value.data()) + 2, value.size() - 2);
  return IpPrefix(v4 ? IpPrefix::Family::v4 : IpPrefix::Family::v6, bytes, v4 ? 32 : 128);
}

// RFC 6733 §4.3.1: seconds since 1900, which wrap in 2036. A clear top bit means after the wrap.
std::optional<Time> decode_time(std::string_view value) {
  if (value.size() != 4) return std::nullopt;
  std::int64_t seconds = wire::read32(value.data());
  if (seconds < std::int64_t{1} << 31) seconds += std::int64_t{1} << 32;
  return Time{std::chrono::seconds{seconds - wire::seconds_from_1900_to_1970}};
}

}  // namespace bluelight::diameter
