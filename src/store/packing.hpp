#pragma once

// The two directions of the binary form. A number is an unsigned LEB128, zigzagged if its type is signed; a
// text or a list has its length before it, and an optional value a 0 or a 1. A struct is whatever its
// transfer() passes on, so one function describes both directions.

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "base/imsi.hpp"
#include "base/ip.hpp"
#include "base/names.hpp"
#include "base/time.hpp"

namespace bluelight::store {

class Packer {
 public:
  /// `out` is whole once the packer is gone.
  Packer(std::string& out, unsigned version) : out_(out), end_(out.size()), version_(version) {}
  ~Packer() { out_.erase(end_); }
  Packer(const Packer&) = delete;
  Packer& operator=(const Packer&) = delete;

  [[nodiscard]] unsigned version() const { return version_; }
  void operator()(const auto&... values) { (put(values), ...); }

 private:
  /// Growing the string by the byte would cost more than all the rest.
  char* room_for(std::size_t size) {
    constexpr std::size_t usual_record = 384;
    if (out_.size() - end_ < size) out_.resize(end_ + size + usual_record);
    return &out_[end_];
  }

  void number(std::uint64_t value) {
    constexpr std::size_t longest = 10;
    char* const start = room_for(longest);
    char* at = start;
    for (; value >= 0x80; value >>= 7) *at++ = static_cast<char>(value | 0x80);
    *at++ = static_cast<char>(value);
    end_ += static_cast<std::size_t>(at - start);
  }

  void bytes(std::string_view raw) { end_ += raw.copy(room_for(raw.size()), raw.size()); }

  template <class Value>
  void put(const Value& value) {
    if constexpr (std::is_enum_v<Value> || std::is_unsigned_v<Value>) {
      number(static_cast<std::uint64_t>(value));
    } else if constexpr (std::is_integral_v<Value>) {
      number((static_cast<std::uint64_t>(value) << 1) ^ (value < 0 ? UINT64_MAX : 0));
    } else {
      transfer(*this, value);
    }
  }
  template <class Value>
  void put(const std::optional<Value>& value) {
    put(value.has_value());
    if (value) put(*value);
  }
  template <class Value>
  void put(const std::vector<Value>& values) {
    number(values.size());
    for (const Value& value : values) put(value);
  }
  void put(const std::string& text) {
    number(text.size());
    bytes(text);
  }
  void put(Time time) { put(time.time_since_epoch().count()); }
  void put(Imsi imsi) { number(imsi.packed()); }
  void put(const IpPrefix& prefix) {
    put(prefix.family());
    if (prefix.is_any()) return;
    number(prefix.length());
    bytes({reinterpret_cast<const char*>(prefix.bytes().data()), (prefix.length() + 7) / 8});
  }

  std::string& out_;
  std::size_t end_;
  unsigned version_;
};

/// After a fault it gives zeros, so its user need ask only at the end.
class Unpacker {
 public:
  Unpacker(std::string_view in, unsigned version) : in_(in), version_(version) {}

  [[nodiscard]] unsigned version() const { return version_; }
  [[nodiscard]] bool read_exactly() const { return !faulty_ && in_.empty(); }
  void operator()(auto&... values) { (get(values), ...); }

 private:
  std::uint64_t fault() {
    faulty_ = true;
    in_ = {};
    return 0;
  }

  std::uint64_t number(std::uint64_t most) {
    std::uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && !in_.empty(); shift += 7) {
      const auto byte = static_cast<std::uint8_t>(in_.front());
      in_.remove_prefix(1);
      value |= std::uint64_t{byte & 0x7fU} << shift;
      if (byte < 0x80) return value <= most ? value : fault();
    }
    return fault();
  }

  std::string_view bytes(std::size_t count) {
    if (count > in_.size()) count = fault();
    const std::string_view taken = in_.substr(0, count);
    in_.remove_prefix(count);
    return taken;
  }

  template <class Value>
  void get(Value& value) {
    if constexpr (NamedEnum<Value>) {
      value = static_cast<Value>(number(names_of(value).size() - 1));
    } else if constexpr (std::is_enum_v<Value>) {
      value = static_cast<Value>(number(std::numeric_limits<std::underlying_type_t<Value>>::max()));
    } else if constexpr (std::is_unsigned_v<Value>) {
      value = static_cast<Value>(number(std::numeric_limits<Value>::max()));
    } else if constexpr (std::is_integral_v<Value>) {
      const std::uint64_t zigzag = number(std::numeric_limits<std::make_unsigned_t<Value>>::max());
      value = static_cast<Value>((zigzag >> 1) ^ ((zigzag & 1) != 0 ? UINT64_MAX : 0));
    } else {
      transfer(*this, value);
    }
  }
  template <class Value>
  void get(std::optional<Value>& value) {
    if (number(1) == 1) get(value.emplace());
  }
  template <class Value>
  void get(std::vector<Value>& values) {
    values.resize(number(in_.size()));
    for (Value& value : values) get(value);
  }
  void get(std::string& text) { text = std::string(bytes(number(in_.size()))); }
  void get(Time& time) {
    Duration::rep count = 0;
    get(count);
    time = Time{Duration{count}};
  }
  void get(Imsi& imsi) { imsi = Imsi::from_packed(number(UINT64_MAX)); }
  void get(IpPrefix& prefix) {
    const auto family = static_cast<IpPrefix::Family>(number(2));
    if (family == IpPrefix::Family::any) return;
    const auto length = static_cast<unsigned>(number(family == IpPrefix::Family::v4 ? 32 : 128));
    const std::string_view address = bytes((length + 7) / 8);
    prefix = {family, {reinterpret_cast<const std::uint8_t*>(address.data()), address.size()}, length};
  }

  std::string_view in_;
  unsigned version_;
  bool faulty_ = false;
};

}  // namespace bluelight::store
