#pragma once

// Walks over every connection, in slices: the survey, after a change that may touch any of them, and the
// audit, which never ends and finds what peers have forgotten.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Begins again from the first connection, if one is under way.
void start_survey(World& world);
void continue_survey(World& world);

void start_audit(World& world);
void continue_audit(World& world);

}  // namespace bluelight::engine
