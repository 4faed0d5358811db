#include "api/directory/common.hpp"
#include "api/directory/shapes.hpp"

namespace bluelight::api::directory_routes {
namespace {

Answer list_users(const Request& request) {
  const Directory& directory = request.directory();
  const std::optional<std::string> agency = listed_agency(request);
  Page page = page_by_id(request);
  for (const User* user = directory.after<User>(page.cursor(), agency);
       user != nullptr && page.reach(user->id); user = directory.after<User>(user->id, agency)) {
    if (matches_search(request, {user->id, user->name, user->unit})) page.add(show_user(directory, *user));
  }
  return page.finish();
}

Answer get_user(const Request& request) { return show_user(request.directory(), own_user(request)); }

Answer put_user(const Request& request) {
  User given = read_or_refuse(body_with(request, {{"id", request.path("id")}}), records::read_user);
  const User* held = request.directory().find_user(given.id);
  if (held != nullptr) require_agency(request, held->agency, RecordKind::user);
  require_agency(request, given.agency, RecordKind::user);
  require_applications(request, given.profile, given.agency);
  if (held == nullptr) return write_user(std::move(given));

  User user = *held;
  user.agency = std::move(given.agency);
  user.type = given.type;
  user.name = std::move(given.name);
  user.unit = std::move(given.unit);
  user.template_id = std::move(given.template_id);
  user.profile = std::move(given.profile);
  return write_user(std::move(user));
}

Answer delete_user(const Request& request) {
  const User& user = own_user(request);
  return erase_record({.agency = user.agency, .user = user.id}, user);
}

}  // namespace

void add_user_routes(Routes& routes) {
  const std::string path = "/v1/users/{id}";
  routes.push_back({.path = "/v1/users",
                    .summary = "List users",
                    .roles = observers,
                    .query = {shape::search(), shape::agency_filter()},
                    .response = schema::page(shape::user()),
                    .handler = list_users});
  routes.push_back({.path = path,
                    .summary = "Get a user, with their live state",
                    .roles = roles::all,
                    .response = shape::user(),
                    .handler = get_user});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = "Create or replace a user, whose live state stays",
                    .roles = roles::administrators,
                    .request = shape::user_body().ignoring_rest_of(shape::user()),
                    .response = schema::written(shape::user()),
                    .handler = put_user});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = "Delete a user, with their sign-ins, assignments and memberships",
                    .roles = roles::administrators,
                    .response = schema::written(shape::stored_user()),
                    .handler = delete_user});
}

}  // namespace bluelight::api::directory_routes
