#pragma once

// Bringing a pool's calls into line with its stage and capacity, a slice at a time.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Whether the pool is past its capacity, or has room for a call that waits for it.
bool has_pool_work(const World& world, const Pool& pool);

/// Does the first slices at once, which is all that a small pool needs, and queues the rest.
void begin_pool_work(World& world, Pool& pool);

/// Does a slice for the next pool in the queue.
void continue_pool_work(World& world);

}  // namespace bluelight::engine
