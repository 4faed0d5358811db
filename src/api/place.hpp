#pragma once

// A node's place in its region, as the API shows it and as the region's other nodes read it.

#include <optional>
#include <string>
#include <string_view>

#include "api/problem.hpp"
#include "api/schema.hpp"
#include "store/place.hpp"

namespace bluelight::api {

json::object show_place(const store::Place& place);
Schema place_schema();
/// From the body of another node's /healthz.
std::optional<store::Place> read_place(std::string_view health);

std::string why_not_active(const store::Place& place);
/// For a request that only the active node can answer.
Problem sent_to_active(const store::Place& place);

}  // namespace bluelight::api
