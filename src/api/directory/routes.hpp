#pragma once

#include "api/route.hpp"

namespace bluelight::api {

/// Who is who, and what dispatch says of them.
void add_directory_routes(Routes& routes);

}  // namespace bluelight::api
