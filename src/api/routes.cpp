#include "api/routes.hpp"

#include "api/directory/routes.hpp"

namespace bluelight::api {

Routes all_routes(const Services& services) {
  Context& context = services.context;
  Routes routes;
  add_status_routes(routes, services);
  add_directory_routes(routes);
  add_token_routes(routes, context.storage);
  add_metric_routes(routes, services);
  for (Route& route : routes) route.on_standby = true;
  add_call_routes(routes);
  add_connection_routes(routes);
  add_pool_routes(routes);
  add_policy_routes(routes, services.policy);
  add_advice_routes(routes);
  add_event_routes(routes, services);
  add_webhook_routes(routes, services.webhooks);
  add_record_routes(routes, context.storage);
  add_kpi_routes(routes, context.storage);
  add_trace_routes(routes, context.node.traces());
  add_site_routes(routes, services.sites);
  add_openapi_route(routes);
  return routes;
}

}  // namespace bluelight::api
