#pragma once

#include "api/context.hpp"
#include "api/route.hpp"

namespace bluelight::api {

class Journal;
class PolicyDesk;
class SiteDesk;
class Streams;
class Traffic;
class Webhooks;

/// What handlers use beside the request.
struct Services {
  Context& context;
  Traffic& traffic;
  Journal& journal;
  Streams& streams;
  Webhooks& webhooks;
  PolicyDesk& policy;
  SiteDesk& sites;
};

Routes all_routes(const Services& services);

// Each has a file in routes/.
void add_advice_routes(Routes& routes);
void add_call_routes(Routes& routes);
void add_connection_routes(Routes& routes);
void add_event_routes(Routes& routes, const Services& services);
void add_kpi_routes(Routes& routes, Storage& storage);
void add_metric_routes(Routes& routes, const Services& services);
void add_policy_routes(Routes& routes, PolicyDesk& desk);
void add_pool_routes(Routes& routes);
void add_record_routes(Routes& routes, Storage& storage);
void add_site_routes(Routes& routes, SiteDesk& desk);
void add_status_routes(Routes& routes, const Services& services);
void add_token_routes(Routes& routes, Storage& storage);
void add_trace_routes(Routes& routes, diameter::Traces& traces);
void add_webhook_routes(Routes& routes, Webhooks& webhooks);
/// Describes itself and the routes before it.
void add_openapi_route(Routes& routes);

}  // namespace bluelight::api
