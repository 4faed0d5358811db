#pragma once

#include <optional>
#include <string_view>

#include "base/location.hpp"
#include "diameter/message.hpp"

namespace bluelight::gx {

/// Reads the value of 3GPP-User-Location-Info (TS 29.061 §16.4.7.2); nothing if it is too short for its type.
/// A gateway may report only the part that changed, so the rest comes from `before`. A device on 2G, 3G or
/// an access of unknown type is in no LTE area.
std::optional<Location> read_location(std::string_view value, const Location& before);

/// Where a CCR puts the device: at `before`, if it does not say.
diameter::Decoded<Location> decode_location(const diameter::Group& ccr, const Location& before = {});

}  // namespace bluelight::gx
