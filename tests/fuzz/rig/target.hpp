#pragma once

#include <cstddef>
#include <cstdint>
#include <source_location>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"

namespace bluelight::fuzz {

using Seeds = std::vector<std::string>;

/// Chooses the mutations, since random bytes seldom get past a length field or a syntax check.
enum class Form : std::uint8_t { bytes, text, diameter };

struct Target {
  std::string_view name;
  void (*run)(std::string_view input) = nullptr;
  Form form = Form::text;
  std::size_t brief_runs = 0;  ///< About a second's worth.
  Seeds (*seeds)() = nullptr;  ///< Beside those in seeds/NAME.txt.
};

// Each has a file in targets/.
std::vector<Target> value_targets();
std::vector<Target> diameter_targets();
std::vector<Target> session_targets();
std::vector<Target> yaml_targets();
std::vector<Target> record_targets();
std::vector<Target> api_targets();
std::vector<Target> site_targets();

/// Ends the run as a crash would, unless the property holds.
void require(bool holds, std::string_view property, std::string_view evidence = {},
             std::source_location where = std::source_location::current());

/// An error names a cause: it is one short line of UTF-8, whatever the input held.
void require_cause(std::string_view error, std::source_location where = std::source_location::current());

/// Whether there is a value. If there is none, the error must name a cause.
template <class Value>
bool accepted(const Expected<Value>& result, std::source_location where = std::source_location::current()) {
  if (!result) require_cause(result.error(), where);
  return result.has_value();
}

/// The value, where an error would be a fault.
template <class Value>
Value required(Expected<Value> result, std::string_view property,
               std::source_location where = std::source_location::current()) {
  require(result.has_value(), property, result ? "" : result.error(), where);
  return std::move(*result);
}

/// The content of each of the project's files that match.
Seeds files(const std::string& pattern);
/// The examples in one language in a page of the manual.
Seeds examples(const std::string& page, const std::string& language);
/// Writes a file in a folder that lasts as long as the process, and gives its path.
std::string scratch_file(const std::string& name, std::string_view content);

}  // namespace bluelight::fuzz
