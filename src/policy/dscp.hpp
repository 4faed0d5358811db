#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/expected.hpp"

namespace bluelight {

/// "BE", "EF", "AF11" to "AF43", "CS0" to "CS7", or a number up to 63 (RFC 2474, 2597 and 3246).
Expected<std::uint8_t> parse_dscp(std::string_view text);
std::string dscp_name(std::uint8_t dscp);

}  // namespace bluelight
