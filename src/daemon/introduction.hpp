#pragma once

#include <cstdint>

#include "daemon/settings.hpp"
#include "store/cluster.hpp"

namespace bluelight::daemon {

/// How this node is known in its region, and how it asks the others there.
store::Introduction introduce(const Settings& settings, std::uint16_t api_port);

}  // namespace bluelight::daemon
