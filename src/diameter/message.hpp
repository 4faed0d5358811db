#pragma once

#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "diameter/definitions.hpp"
#include "diameter/result.hpp"
#include "diameter/wire.hpp"

namespace bluelight::diameter {

template <class Value>
class Repeated;

/// A view of the AVPs of a message or of a grouped AVP. It and the text that it returns last as long as
/// the Message. It is safe on any bytes: an AVP whose length does not suit its type reads as absent.
/// An enumeration may hold a value that has no name.
class Group {
 public:
  Group() = default;
  explicit Group(std::string_view avps) : avps_(avps) {}

  /// The first AVP of this kind.
  template <class Value>
  [[nodiscard]] std::optional<Value> find(const Avp<Value>& avp) const;

  template <class Value>
  [[nodiscard]] Decoded<Value> require(const Avp<Value>& avp) const {
    if (auto value = find(avp)) return *value;
    return fail(missing(avp, std::is_scalar_v<Value> ? sizeof(Value) : 0));
  }

  /// Every AVP of this kind: `for (Group medium : aar.all(avp::media_component_description))`.
  template <class Value>
  [[nodiscard]] Repeated<Value> all(const Avp<Value>& avp) const {
    return {avps_, avp};
  }

  [[nodiscard]] bool has(const AvpKey& avp) const { return count(avp) != 0; }
  [[nodiscard]] std::size_t count(const AvpKey& avp) const;

  /// An error whose Failed-AVP is this group's AVP of that kind; `index` picks among several.
  [[nodiscard]] Error blame(const AvpKey& avp, Result result, std::string message,
                            std::size_t index = 0) const;

  [[nodiscard]] std::string_view avps() const { return avps_; }

 private:
  std::string_view avps_;
};

/// A whole message, read-only. Copies share its bytes.
class Message : public Group {
 public:
  /// Copies the bytes of one message, header first. Bytes too short for a header are filled with zeros.
  explicit Message(std::string_view bytes);

  [[nodiscard]] Command command() const { return Command{word(wire::flags_offset) & wire::low_24_bits}; }
  [[nodiscard]] Application application() const { return Application{word(wire::application_offset)}; }
  [[nodiscard]] std::uint8_t flags() const { return word(wire::flags_offset) >> 24; }
  [[nodiscard]] bool is_request() const { return (flags() & wire::request_flag) != 0; }
  [[nodiscard]] std::uint32_t hop_by_hop() const { return word(wire::hop_by_hop_offset); }
  [[nodiscard]] std::uint32_t end_to_end() const { return word(wire::end_to_end_offset); }

  /// Empty where there is none. A request that reaches a handler has one.
  [[nodiscard]] std::string_view session_id() const;
  /// An answer's Result-Code or Experimental-Result; DIAMETER_UNABLE_TO_COMPLY where it has neither.
  [[nodiscard]] Result result() const;

  [[nodiscard]] std::string_view bytes() const { return {bytes_.get(), wire::header_size + avps().size()}; }

 private:
  [[nodiscard]] std::uint32_t word(std::size_t offset) const { return wire::read32(bytes_.get() + offset); }

  std::shared_ptr<char[]> bytes_;
};

std::optional<IpPrefix> decode_address(std::string_view value);
std::optional<Time> decode_time(std::string_view value);

template <class Value>
std::optional<Value> decode_value(std::string_view value) {
  if constexpr (std::is_same_v<Value, IpPrefix>) {
    return decode_address(value);
  } else if constexpr (std::is_same_v<Value, Time>) {
    return decode_time(value);
  } else if constexpr (std::is_scalar_v<Value>) {
    if (value.size() != sizeof(Value)) return std::nullopt;
    std::uint64_t number = wire::read32(value.data());
    if constexpr (sizeof(Value) == 8) number = number << 32 | wire::read32(value.data() + 4);
    return static_cast<Value>(number);
  } else {
    return Value(value);
  }
}

/// The values of all AVPs of one kind, for a range-based `for`.
template <class Value>
class Repeated {
 public:
  Repeated(std::string_view avps, const AvpKey& avp) : rest_(avps), code_(avp.code), vendor_(avp.vendor) {
    ++*this;
  }

  [[nodiscard]] Repeated begin() const { return *this; }
  [[nodiscard]] std::default_sentinel_t end() const { return {}; }
  [[nodiscard]] const std::optional<Value>& front() const { return value_; }

  Value operator*() const { return *value_; }
  bool operator==(std::default_sentinel_t /*end*/) const { return !value_; }
  Repeated& operator++() {
    value_.reset();
    for (wire::RawAvp raw; !value_ && wire::take_avp(rest_, raw);) {
      if (raw.code == code_ && raw.vendor == vendor_) value_ = decode_value<Value>(raw.value);
    }
    return *this;
  }

 private:
  std::string_view rest_;
  std::uint32_t code_;
  std::uint32_t vendor_;
  std::optional<Value> value_;
};

template <class Value>
std::optional<Value> Group::find(const Avp<Value>& avp) const {
  return all(avp).front();
}

}  // namespace bluelight::diameter
