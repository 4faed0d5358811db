#pragma once

#include "api/route.hpp"

namespace bluelight::api {

/// A call with its rules, their state at the gateway, and the reason for its priority.
json::object show_call(const Engine& engine, const CallReport& report);
Schema call_schema();

}  // namespace bluelight::api
