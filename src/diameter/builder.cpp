#include "diameter/builder.hpp"

#include <algorithm>
#include <utility>

namespace bluelight::diameter {
namespace {

/// Enough for most bodies in one allocation.
constexpr std::size_t first_capacity = 512;

}  // namespace

Builder::Builder(Builder&& other) noexcept
    : buffer_(std::move(other.buffer_)), size_(std::exchange(other.size_, 0)) {}

Builder& Builder::operator=(Builder&& other) noexcept {
  buffer_ = std::move(other.buffer_);
  size_ = std::exchange(other.size_, 0);
  return *this;
}

Builder& Builder::append(std::string_view avps) {
  if (avps.empty()) return *this;
  const std::size_t size = wire::padded(avps.size());
  char* at = extend(size);
  wire::write32(at + size - 4, 0);
  std::ranges::copy(avps, at);
  return *this;
}

Builder& Builder::add(Result result) {
  if (!result.experimental) return add(avp::result_code, static_cast<ResultCode>(result.code));
  return group(avp::experimental_result, [&] {
    add(avp::vendor_id, vendor_3gpp);
    add(avp::experimental_result_code, static_cast<ExperimentalResultCode>(result.code));
  });
}

Builder& Builder::explain(const Error& error) {
  if (!error.message.empty()) add(avp::error_message, error.message);
  if (!error.failed_avp.empty()) group(avp::failed_avp, [&] { append(error.failed_avp); });
  return *this;
}

Message Builder::finish(const Header& header) const {
  std::string message;
  append_message(message, header, bytes());
  return Message(message);
}

char* Builder::extend(std::size_t size) {
  if (size_ + size > buffer_.size()) buffer_.resize(std::max(first_capacity, 2 * (size_ + size)));
  return buffer_.data() + std::exchange(size_, size_ + size);
}

char* Builder::put_header(const AvpKey& avp, std::size_t value_size) {
  const std::size_t header = avp.vendor != 0 ? 12 : 8;
  const std::size_t size = header + wire::padded(value_size);
  const std::uint32_t flags =
      (avp.vendor != 0 ? wire::vendor_flag : 0) | (avp.mandatory ? wire::mandatory_flag : 0);
  char* at = extend(size);
  wire::write32(at + size - 4, 0);
  wire::write32(at, avp.code);
  wire::write32(at + 4, flags << 24 | static_cast<std::uint32_t>(header + value_size));
  if (avp.vendor != 0) wire::write32(at + 8, avp.vendor);
  return at + header;
}

void Builder::put_number(const AvpKey& avp, std::uint64_t value, std::size_t size) {
  char* at = put_header(avp, size);
  if (size == 8) wire::write32(at, static_cast<std::uint32_t>(value >> 32));
  wire::write32(at + size - 4, static_cast<std::uint32_t>(value));
}

void Builder::put(const AvpKey& avp, std::string_view value) {
  std::ranges::copy(value, put_header(avp, value.size()));
}

void Builder::put(const AvpKey& avp, const IpPrefix& value) {
  char* at = put_header(avp, 2 + value.bytes().size());
  at[0] = 0;
  at[1] = value.family() == IpPrefix::Family::v6 ? 2 : 1;
  std::ranges::copy(value.bytes(), at + 2);
}

void Builder::put(const AvpKey& avp, Time value) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(value).time_since_epoch().count();
  put_number(avp, static_cast<std::uint64_t>(seconds + wire::seconds_from_1900_to_1970), 4);
}

std::size_t Builder::open(const AvpKey& avp) {
  const std::size_t start = size_;
  put_header(avp, 0);
  return start;
}

void Builder::close(std::size_t start) {
  char* flags_and_length = buffer_.data() + start + 4;
  const std::uint32_t flags = wire::read32(flags_and_length) & ~wire::low_24_bits;
  wire::write32(flags_and_length, flags | static_cast<std::uint32_t>(size_ - start));
}

void append_message(std::string& output, const Header& header, std::string_view avps) {
  std::array<char, wire::header_size> head{};
  wire::write32(head.data(), wire::version << 24 | static_cast<std::uint32_t>(head.size() + avps.size()));
  wire::write32(&head[wire::flags_offset],
                std::uint32_t{header.flags} << 24 | static_cast<std::uint32_t>(header.command));
  wire::write32(&head[wire::application_offset], static_cast<std::uint32_t>(header.application));
  wire::write32(&head[wire::hop_by_hop_offset], header.hop_by_hop);
  wire::write32(&head[wire::end_to_end_offset], header.end_to_end);
  output.append(head.data(), head.size()).append(avps);
}

}  // namespace bluelight::diameter
