#pragma once

#include "api/route.hpp"

namespace bluelight::api {

/// The stage table of each of the policy's pools, its levels, and its priority rules in their order.
json::object show_plan(const Policy& policy);
Schema plan_schema();

}  // namespace bluelight::api
