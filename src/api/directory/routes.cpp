#include "api/directory/routes.hpp"

#include "api/directory/common.hpp"

namespace bluelight::api {

void add_directory_routes(Routes& routes) {
  namespace own = directory_routes;
  const std::size_t first = routes.size();
  for (const auto add :
       {own::add_agency_routes, own::add_user_routes, own::add_device_routes, own::add_live_routes,
        own::add_emergency_routes, own::add_priority_route, own::add_incident_routes,
        own::add_document_routes, own::add_catalogue_routes, own::add_import_routes}) {
    add(routes);
  }
  for (Route& route : std::span(routes).subspan(first))
    route.handler = own::guarded(std::move(route.handler));
}

}  // namespace bluelight::api
