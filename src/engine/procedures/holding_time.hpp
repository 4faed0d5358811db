#pragma once

// In a surge, shorter calls serve more callers: limits on how long a call keeps its standing.

#include "engine/decisions/ranking.hpp"

namespace bluelight::engine {

/// Sets the call's timer, if a limit applies to it in its stage.
void arm_holding_time(World& world, Call& call);

/// Acts on the limit if it has passed and the call is in a congested pool.
void check_holding_time(World& world, Call& call);

/// Ranks a live call, having first taken back a demotion whose limit no longer applies to it.
Ranking rank_afresh(World& world, Call& call);

}  // namespace bluelight::engine
