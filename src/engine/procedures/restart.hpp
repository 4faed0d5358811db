#pragma once

#include "engine/tables/world.hpp"

namespace bluelight::engine {

// Each replaces what has its id, and starts nothing.
void restore_connection(World& world, ConnectionState state);
void restore_call(World& world, CallState state);

void forget(World& world, std::uint64_t id);
void restage(World& world);

/// Takes up what was under way, and decides everything again.
void resume(World& world, std::uint64_t next_id);

}  // namespace bluelight::engine
