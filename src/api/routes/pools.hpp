#pragma once

#include "api/route.hpp"

namespace bluelight::api {

json::object show_pool(const PoolReport& pool);
Schema pool_schema();

}  // namespace bluelight::api
