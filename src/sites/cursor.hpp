#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "sites/walk.hpp"

namespace bluelight::sites {

/// What a site has had from the centre. The site keeps it, so the centre stores nothing for a link.
struct Cursor {
  std::string epoch;  ///< It holds for one start of the centre and one token.
  std::uint64_t urgent = 0;
  std::uint64_t ordinary = 0;
  std::uint64_t policy = 0;
  std::string tokens;
  Walk walk;

  /// What cannot be read gives a cursor of no epoch.
  static Cursor parse(std::string_view text);
  [[nodiscard]] std::string text() const;
};

}  // namespace bluelight::sites
