#pragma once

// The stage machine. Going up, calls are first downgraded, and then what is still over its limit is dropped.
// Going down drops nothing, and upgrades calls as room appears.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Moves the pool up, if need be, to the stage that holds its emergency load and `extra`.
void raise_stage(World& world, Pool& pool, Load extra);

/// Moves the stage, and uses or frees room, after the pool's books have changed. It may erase the pool.
void review_pool(World& world, Pool& pool);

/// The lowest stage that the pool's load and hold allow.
StageIndex due_stage(const World& world, const Pool& pool, Load extra = {});

Expected<void> hold_pool(World& world, PoolHold hold);
bool release_pool(World& world, std::string_view name);
void release_expired_holds(World& world);

}  // namespace bluelight::engine
