#pragma once

#include <cstdint>
#include <string>

#include "base/expected.hpp"
#include "diameter/definitions.hpp"

namespace bluelight::diameter {

/// A Result-Code, or a 3GPP Experimental-Result-Code. Either converts to it and compares with it.
struct Result {
  constexpr Result(ResultCode value) : code(static_cast<std::uint32_t>(value)) {}
  constexpr Result(ExperimentalResultCode value)
      : code(static_cast<std::uint32_t>(value)), experimental(true) {}

  bool operator==(const Result&) const = default;
  [[nodiscard]] constexpr bool succeeded() const { return code / 1000 == 2; }
  /// Its answer carries the E bit: RFC 6733 §7.1.3.
  [[nodiscard]] constexpr bool is_protocol_error() const { return !experimental && code / 1000 == 3; }

  std::uint32_t code;
  bool experimental = false;
};

/// Why a request is refused. It becomes the answer's result, Error-Message and Failed-AVP.
struct Error {
  Result result = ResultCode::unable_to_comply;
  std::string message;
  std::string failed_avp;  ///< The offending AVP as it stood on the wire, or empty.
};

template <class Value>
using Decoded = Expected<Value, Error>;

/// DIAMETER_MISSING_AVP, with an example of the AVP that has `value_size` zero bytes: RFC 6733 §7.5.
Error missing(const AvpKey& avp, std::size_t value_size = 0);

}  // namespace bluelight::diameter
