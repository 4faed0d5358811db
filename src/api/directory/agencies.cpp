#include "api/directory/common.hpp"
#include "api/directory/shapes.hpp"

namespace bluelight::api::directory_routes {
namespace {

Answer list_agencies(const Request& request) {
  const Directory& directory = request.directory();
  Page page = page_by_id(request);
  if (const auto own = listed_agency(request)) {
    const Agency* agency = directory.find<Agency>(*own);
    if (agency != nullptr && page.cursor() < *own && matches_search(request, {agency->id, agency->name})) {
      page.add(records::to_json(*agency));
    }
    return page.finish();
  }
  for (const Agency* agency = directory.after<Agency>(page.cursor());
       agency != nullptr && page.reach(agency->id); agency = directory.after<Agency>(agency->id)) {
    if (matches_search(request, {agency->id, agency->name})) page.add(records::to_json(*agency));
  }
  return page.finish();
}

Answer get_agency(const Request& request) {
  require_agency(request, request.path("id"), RecordKind::agency);
  return records::to_json(existing<Agency>(request));
}

Answer put_agency(const Request& request) {
  require_agency(request, request.path("id"), RecordKind::agency);
  Agency agency = read_or_refuse(body_with(request, {{"id", request.path("id")}}), records::read_agency);
  if (agency.emergency_applications && agency.emergency_applications->empty()) {
    return invalid(
        "emergency_applications",
        "is empty, so a Responder Emergency would raise nothing; leave it out to cover all applications");
  }
  for (const std::string& id : agency.emergency_applications.value_or(std::vector<std::string>{})) {
    require_application(request, id, agency.id, "emergency_applications");
  }
  std::erase(agency.mutual_aid, agency.id);
  return write_record({.agency = agency.id}, agency);
}

Answer delete_agency(const Request& request) {
  const Agency& agency = existing<Agency>(request);
  return erase_record({.agency = agency.id}, agency);
}

}  // namespace

void add_agency_routes(Routes& routes) {
  const std::string path = "/v1/agencies/{id}";
  routes.push_back({.path = "/v1/agencies",
                    .summary = "List agencies",
                    .roles = observers,
                    .query = {shape::search()},
                    .response = schema::page(shape::agency()),
                    .handler = list_agencies});
  routes.push_back({.path = path,
                    .summary = "Get an agency",
                    .roles = observers,
                    .response = shape::agency(),
                    .handler = get_agency});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = "Create or replace an agency",
                    .roles = roles::administrators,
                    .request = shape::agency_body(),
                    .response = schema::written(shape::agency()),
                    .handler = put_agency});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = "Delete an agency that owns nothing",
                    .roles = roles::network,
                    .response = schema::written(shape::agency()),
                    .handler = delete_agency});
}

}  // namespace bluelight::api::directory_routes
