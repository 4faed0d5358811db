#pragma once

// The form of a bundle and of a site's work: a line of JSON with the format, version, length and SHA-256 of
// the content, and a line of JSON that is the content.

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <boost/json/value.hpp>

#include "base/expected.hpp"
#include "base/names.hpp"

namespace bluelight::sites {

namespace json = boost::json;

enum class Format : std::uint8_t { bundle, work };
constexpr auto names_of(Format /*tag*/) { return names("bluelight-bundle", "bluelight-work"); }

inline constexpr int format_version = 1;
inline constexpr std::size_t largest_envelope = std::size_t{256} << 20;

struct Opened {
  json::value content;
  std::string checksum;
};

std::string seal(Format format, const json::value& content);
/// The error goes on from the name of the file, as in "is cut short".
Expected<Opened> unseal(Format format, std::string_view bytes);

/// Null for what is not JSON.
json::value json_or_null(std::string_view text);

}  // namespace bluelight::sites
