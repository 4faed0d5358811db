#pragma once

#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "http/message.hpp"

namespace bluelight::http {

/// Sets the path and query of `request` from the target of its request line.
Expected<void> read_target(std::string_view target, Request& request);
/// "?name=value&…", escaped.
std::string query_text(const Fields& query);

/// Where an http or https URL leads, in a form that can be compared.
struct Destination {
  std::string origin;  ///< Scheme, host and port, in lower case.
  std::string path;

  /// Refuses what servers may read in different ways: credentials, dot segments and escaped slashes.
  static Expected<Destination> parse(std::string_view url);
  /// Whether `other` has this origin, and this path or one below it.
  [[nodiscard]] bool contains(const Destination& other) const;
};

}  // namespace bluelight::http
