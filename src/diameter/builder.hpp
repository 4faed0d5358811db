#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "diameter/definitions.hpp"
#include "diameter/message.hpp"

namespace bluelight::diameter {

struct Header {
  Command command{};
  Application application{};
  std::uint8_t flags = 0;
  std::uint32_t hop_by_hop = 0;
  std::uint32_t end_to_end = 0;
};

/// Appends a whole message to `output`.
void append_message(std::string& output, const Header& header, std::string_view avps);

/// Writes AVPs in wire form. It is a plain value, so a body may be built now and sent later.
///
///   Builder body;
///   body.group(avp::charging_rule_remove, [&] { body.add(avp::charging_rule_name, name); });
class Builder {
 public:
  template <class Value>
  Builder& add(const Avp<Value>& avp, const std::type_identity_t<Value>& value) {
    if constexpr (std::is_scalar_v<Value>) {
      put_number(avp, static_cast<std::uint64_t>(value), sizeof(Value));
    } else {
      put(avp, value);
    }
    return *this;
  }

  /// Adds nothing where there is no value.
  template <class Value>
  Builder& add_if(const Avp<Value>& avp, const std::optional<std::type_identity_t<Value>>& value) {
    return value ? add(avp, *value) : *this;
  }

  /// What `fill` adds to this builder goes inside the grouped AVP.
  template <std::invocable Fill>
  Builder& group(const Avp<Group>& avp, const Fill& fill) {
    const std::size_t start = open(avp);
    fill();
    close(start);
    return *this;
  }

  /// Adds AVPs that are in wire form already.
  Builder& append(std::string_view avps);
  /// Adds the Result-Code or the Experimental-Result.
  Builder& add(Result result);
  /// Adds Error-Message and Failed-AVP, where the error has them.
  Builder& explain(const Error& error);

  /// Forgets the AVPs and keeps the memory.
  void clear() { size_ = 0; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::string_view bytes() const { return {buffer_.data(), size_}; }
  /// Reads back what was added.
  [[nodiscard]] Group view() const { return Group(bytes()); }
  /// A whole message with exactly these AVPs. A Node does this itself for what it sends.
  [[nodiscard]] Message finish(const Header& header) const;

  Builder() = default;
  Builder(const Builder&) = default;
  Builder& operator=(const Builder&) = default;
  Builder(Builder&& other) noexcept;
  Builder& operator=(Builder&& other) noexcept;

 private:
  char* extend(std::size_t size);
  char* put_header(const AvpKey& avp, std::size_t value_size);
  void put_number(const AvpKey& avp, std::uint64_t value, std::size_t size);
  void put(const AvpKey& avp, std::string_view value);
  void put(const AvpKey& avp, const Group& value) { put(avp, value.avps()); }
  void put(const AvpKey& avp, const IpPrefix& value);
  void put(const AvpKey& avp, Time value);
  std::size_t open(const AvpKey& avp);
  void close(std::size_t start);

  std::string buffer_;
  std::size_t size_ = 0;
};

}  // namespace bluelight::diameter
