#include "diameter/net/framer.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "diameter/wire.hpp"

namespace bluelight::diameter {
namespace {

/// A length this many times over the limit is more likely noise than a message worth skipping.
constexpr std::size_t max_skipped_multiple = 16;
/// Enough of a faulty message to find its Session-Id.
constexpr std::size_t kept_of_faulty = 1024;

std::string_view take_front(std::string_view& input, std::size_t size) {
  const std::string_view front = input.substr(0, size);
  input.remove_prefix(front.size());
  return front;
}

}  // namespace

std::optional<Frame> Framer::next(std::string_view& input, std::size_t max_bytes) {
  if (std::exchange(partial_returned_, false)) partial_.clear();
  to_skip_ -= take_front(input, to_skip_).size();

  const bool in_place = partial_.empty() && input.size() >= 4;
  if (!in_place && !gather(input, 4)) return std::nullopt;
  const std::uint32_t word = wire::read32(in_place ? input.data() : partial_.data());
  const std::size_t length = word & wire::low_24_bits;

  if (word >> 24 != wire::version) {
    return faulty(input, {ResultCode::unsupported_version, fmt::format("version {} is not 1", word >> 24)},
                  0);
  }
  if (length < wire::header_size || length % 4 != 0) {
    return faulty(
        input, {ResultCode::invalid_message_length, fmt::format("no message is {} bytes long", length)}, 0);
  }
  if (length > max_bytes) {
    if (!gather(input, wire::header_size)) return std::nullopt;
    auto message =
        fmt::format("a message of {} bytes is over the message size limit of {} (limits.message_bytes)",
                    length, max_bytes);
    return faulty(input, {ResultCode::invalid_message_length, std::move(message)},
                  length <= max_skipped_multiple * max_bytes ? length : 0);
  }
  if (in_place && length <= input.size()) return Frame{take_front(input, length)};
  if (!gather(input, length)) return std::nullopt;
  partial_returned_ = true;
  return Frame{partial_};
}

bool Framer::gather(std::string_view& input, std::size_t size) {
  if (partial_.size() < size) partial_.append(take_front(input, size - partial_.size()));
  return partial_.size() >= size;
}

Frame Framer::faulty(std::string_view& input, Error fault, std::size_t skip_to) {
  const bool lost = skip_to == 0;
  gather(input, lost ? kept_of_faulty : std::min(kept_of_faulty, skip_to));
  partial_returned_ = true;
  to_skip_ = lost ? 0 : skip_to - partial_.size();
  return {partial_, std::move(fault), lost};
}

}  // namespace bluelight::diameter
