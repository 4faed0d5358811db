#pragma once

// Taking up stored state, in this engine or in a copy that rehearses a policy.

#include <functional>

#include "engine/tables/world.hpp"

namespace bluelight::engine {

void restore_connection(World& world, ConnectionState state);
void restore_call(World& world, CallState state);
/// Sets the stages, and has everything decided again, since the policy may have changed meanwhile.
void resume(World& world, std::uint64_t next_id);

std::function<std::optional<PolicyImpact>(Time)> rehearse(World& live, std::shared_ptr<const Policy> policy);

}  // namespace bluelight::engine
