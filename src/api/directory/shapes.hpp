#pragma once

// The directory's records as OpenAPI shows them. Each `…_body` is what a PUT takes.

#include "api/schema.hpp"

namespace bluelight::api::directory_routes::shape {

Schema agency_body();
Schema agency();
Schema user_body();
Schema stored_user();
Schema user();
Schema raised();
Schema device_body();
Schema device();
Schema sign_in_body();
Schema sign_in();
Schema incident_body();
Schema incident();
Schema assignment_body();
Schema assignment();
Schema application_body();
Schema group_body();
Schema template_body();
Schema rate_limit_body();
Schema rates();

/// The answer to a write that may have come too late.
Schema updated(const Schema& body);
Member updated_at();
Member search();
Member agency_filter();

}  // namespace bluelight::api::directory_routes::shape
