#pragma once

#include "api/directory/common.hpp"

namespace bluelight::api::directory_routes {

json::object show_incident(const Directory& directory, const Incident& incident);
/// Gives the incident its agency's reminder, and refuses one that is not the caller's to change.
void admit_incident(const Request& request, Incident& incident);
/// Whether the caller may put the user on an incident that the caller owns.
bool may_call_on(const Request& request, const User& user);

}  // namespace bluelight::api::directory_routes
