#pragma once

// In a surge, shorter calls serve more callers: limits on how long a call keeps its standing.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Sets the call's timer, if a limit applies to it in its stage.
void arm_holding_time(World& world, Call& call);

/// Acts on the limit if it has passed and the call is in a congested pool.
void check_holding_time(World& world, Call& call);

/// Takes back a demotion whose limit no longer applies.
void lift_lapsed_holding_time(World& world, Call& call);

}  // namespace bluelight::engine
