#pragma once

// An AF opens or updates a call: TS 29.214 §4.4.1 and §4.4.2.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

void authorise_call(World& world, AuthoriseCall command);

/// Refuses the AARs that wait on the call. A new call ends, and an updated one goes back to what it was.
void refuse_waiting(World& world, Call& call, Refusal refusal);

/// Answers the call if the gateway has been silent for too long.
void check_gateway_wait(World& world, Call& call);

}  // namespace bluelight::engine
