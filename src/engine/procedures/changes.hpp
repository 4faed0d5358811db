#pragma once

// A change to the directory or the policy decides live calls again.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Gives the calls of the affected devices whose rules changed. Past some thousand devices, the rest follow
/// in slices.
std::vector<CallId> follow_directory(World& world, Applied applied);
void continue_devices(World& world);

void change_policy(World& world, std::shared_ptr<const Policy> policy);

}  // namespace bluelight::engine
