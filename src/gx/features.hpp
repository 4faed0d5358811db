#pragma once

#include <cstdint>

#include "peers/avps.hpp"

namespace bluelight::gx {

/// Bits of Feature-List 1: TS 29.212 table 5.4.1.1.
enum class Feature : std::uint8_t {
  rel8 = 0,
  rel9 = 1,
  af_signalling_flows = 2,
  rel10 = 3,
  network_location = 10,
  pending_transaction = 16,
  mission_critical_qcis = 25,
  resource_sharing = 26,
};

inline constexpr std::uint32_t features = peers::feature_list(
    {Feature::rel8, Feature::rel9, Feature::af_signalling_flows, Feature::rel10, Feature::network_location,
     Feature::pending_transaction, Feature::mission_critical_qcis, Feature::resource_sharing});

}  // namespace bluelight::gx
