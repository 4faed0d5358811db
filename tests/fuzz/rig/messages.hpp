#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "diameter/builder.hpp"
#include "diameter/dictionary/dictionary.hpp"
#include "fuzz/rig/target.hpp"

namespace bluelight::fuzz {

const diameter::Dictionary& dictionary();
/// Null for an unknown AVP.
const diameter::AvpDefinition* definition_of(const diameter::wire::RawAvp& avp);

/// The whole messages of a byte stream, up to its first fault.
std::vector<diameter::Message> messages_in(std::string_view stream);
diameter::Header header_of(const diameter::Message& message);
/// The recorded messages whose files match, such as "kamailio/aar_*".
Seeds captures(const std::string& pattern);

/// Holds what the daemon sends to the standard that it holds its peers to.
void require_sound(const diameter::Message& message);

}  // namespace bluelight::fuzz
