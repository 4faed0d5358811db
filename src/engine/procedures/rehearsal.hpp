#pragma once

#include <functional>

#include "engine/reports.hpp"
#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// See Engine::rehearse().
std::function<std::optional<PolicyImpact>(Time)> rehearse(World& live, std::shared_ptr<const Policy> policy);

}  // namespace bluelight::engine
