#pragma once

// What follows every command, and what the passing of time brings.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Works off the backlog that a command has left, and sends what is ready.
void settle(World& world);

void run_due_timers(World& world);

/// One slice of each mass change that is under way.
void run_slices(World& world);

}  // namespace bluelight::engine
