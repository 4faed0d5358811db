#pragma once

#include <cstdint>

#include "peers/avps.hpp"

namespace bluelight::rx {

/// Bits of Feature-List 1: TS 29.214 table 5.4.1.1.
enum class Feature : std::uint8_t {
  rel8 = 0,
  rel9 = 1,
  af_signalling_flows = 2,
  rel10 = 4,
  network_location = 5,
  resource_sharing = 11,
  mcptt = 17,
  priority_sharing = 18,
  mcptt_preemption = 21,
  mcvideo = 22,
};

inline constexpr std::uint32_t features =
    peers::feature_list({Feature::rel8, Feature::rel9, Feature::af_signalling_flows, Feature::rel10,
                         Feature::network_location, Feature::resource_sharing, Feature::mcptt,
                         Feature::priority_sharing, Feature::mcptt_preemption, Feature::mcvideo});

}  // namespace bluelight::rx
