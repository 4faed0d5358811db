#include "sites/cursor.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"

namespace bluelight::sites {

// An id has no slash.
Cursor Cursor::parse(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, '/');
  if (parts.size() != 8 || !is_utf8(text)) return {};
  const auto urgent = parse_integer(parts[1]);
  const auto ordinary = parse_integer(parts[2]);
  const auto policy = parse_integer(parts[3]);
  const auto stage = from_name<Walk::Stage>(parts[5]);
  if (urgent.value_or(-1) < 0 || ordinary.value_or(-1) < 0 || policy.value_or(-1) < 0 || !stage) return {};
  return {.epoch = std::string(parts[0]),
          .urgent = static_cast<std::uint64_t>(*urgent),
          .ordinary = static_cast<std::uint64_t>(*ordinary),
          .policy = static_cast<std::uint64_t>(*policy),
          .tokens = std::string(parts[4]),
          .walk = {*stage, std::string(parts[6]), std::string(parts[7])}};
}

std::string Cursor::text() const {
  return fmt::format("{}/{}/{}/{}/{}/{}/{}/{}", epoch, urgent, ordinary, policy, tokens, name_of(walk.stage),
                     walk.agency, walk.last);
}

}  // namespace bluelight::sites
