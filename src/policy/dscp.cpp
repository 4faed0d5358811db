#include "policy/dscp.hpp"

#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight {

Expected<std::uint8_t> parse_dscp(std::string_view text) {
  const std::string wanted = lower_case(text);
  if (wanted == "cs0") return 0;
  for (std::uint8_t dscp = 0; dscp < 64; ++dscp) {
    if (wanted == lower_case(dscp_name(dscp)) || wanted == std::to_string(dscp)) return dscp;
  }
  return fail(in_quotes(text) + " is not a DSCP; expected BE, EF, AF11 to AF43, CS0 to CS7, or 0 to 63");
}

std::string dscp_name(std::uint8_t dscp) {
  const int precedence = dscp / 8;
  if (dscp == 0) return "BE";
  if (dscp == 46) return "EF";
  if (dscp % 8 == 0) return fmt::format("CS{}", precedence);
  if (dscp % 2 == 0 && precedence >= 1 && precedence <= 4)
    return fmt::format("AF{}{}", precedence, dscp % 8 / 2);
  return std::to_string(dscp);
}

}  // namespace bluelight
