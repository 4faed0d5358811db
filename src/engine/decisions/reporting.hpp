#pragma once

// What a call or a connection has, and why.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

CallReport report_on(const World& world, const Call& call);
ConnectionReport report_on(const World& world, const Connection& connection);
PoolReport report_on(const World& world, const Pool& pool);
Progress progress_of(const World& world, const Call& call);

}  // namespace bluelight::engine
