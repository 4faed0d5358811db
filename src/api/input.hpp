#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "api/route.hpp"
#include "api/settings.hpp"

namespace bluelight::api {

/// Holds the query to `parameters`, and sets `request.wait`.
std::optional<Problem> read_query(Request& request, const std::vector<Member>& parameters,
                                  const Settings& settings);
/// Sets `request.document`, and holds it to the route's schema.
std::optional<Problem> read_body(Request& request, const Route& route, const Settings& settings);

/// What follows "Bearer" in the Authorization header; empty without one.
std::string_view bearer_secret(const http::Request& request);
/// A time in a query, where the "+" of its offset is often left unescaped. A date alone is its start in UTC.
Expected<Time> query_time(std::string_view text);

}  // namespace bluelight::api
