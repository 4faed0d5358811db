#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/names.hpp"

namespace bluelight::http {

/// HEAD is served as GET, without the body.
enum class Method : std::uint8_t { get, put, post, del, other };
constexpr auto names_of(Method /*tag*/) { return names("GET", "PUT", "POST", "DELETE", "OTHER"); }

using Fields = std::vector<std::pair<std::string, std::string>>;

inline std::optional<std::string_view> find_field(const Fields& fields, std::string_view name) {
  for (const auto& [key, value] : fields) {
    if (key == name) return value;
  }
  return std::nullopt;
}

/// Bytes in memory or, where they are many, in a temporary file. Copies share them.
struct Body {
  std::string_view text;
  std::shared_ptr<const void> owner;
};

struct Request {
  Method method = Method::get;
  std::vector<std::string> path;  ///< Its segments, decoded.
  Fields query;                   ///< Decoded.
  Fields headers;                 ///< With names in lower case.
  Body body;
};

struct Response {
  int status = 200;
  std::string content_type;
  std::string body;
  Fields headers;
};

/// "Not Found" for 404.
std::string_view status_text(int status);

}  // namespace bluelight::http
