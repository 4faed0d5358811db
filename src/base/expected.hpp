#pragma once

#include <string>
#include <utility>

#include <tl/expected.hpp>

namespace bluelight {

/// A value, or why there is none. The default error is a sentence for the user that names the cause.
template <class Value, class Error = std::string>
using Expected = tl::expected<Value, Error>;

template <class Error>
auto fail(Error&& error) {
  return tl::make_unexpected(std::forward<Error>(error));
}

inline auto fail(const char* message) { return tl::make_unexpected(std::string(message)); }

}  // namespace bluelight
