// Groups, applications, templates and rate limits: what users are given.

#include <algorithm>

#include <fmt/format.h>

#include "api/directory/common.hpp"
#include "api/directory/shapes.hpp"
#include "base/text.hpp"

namespace bluelight::api::directory_routes {
namespace {

template <class Named>
std::string_view owner_of(const Named& named) {
  if constexpr (std::is_same_v<Named, RateLimit>) {
    return {};
  } else {
    return named.agency;
  }
}

/// Every agency may use what the network offers. A group is not on offer: it names users.
template <class Named>
bool is_for(std::string_view agency, const Named& named) {
  return owner_of(named) == agency || (owner_of(named).empty() && !std::is_same_v<Named, Group>);
}

/// The policy's applications stand among the directory's, unless one of those has the same id.
template <class Named>
const Named* next_entry(const Request& request, std::string_view id) {
  const Named* next = request.directory().after<Named>(id);
  if constexpr (std::is_same_v<Named, Application>) {
    for (const Application& built_in : request.engine->policy().applications) {
      if (built_in.id > id && (next == nullptr || built_in.id < next->id)) next = &built_in;
    }
  }
  return next;
}

template <class Named>
Answer list_entries(const Request& request) {
  const std::optional<std::string> agency = listed_agency(request);
  Page page = page_by_id(request);
  for (const Named* entry = next_entry<Named>(request, page.cursor());
       entry != nullptr && page.reach(entry->id); entry = next_entry<Named>(request, entry->id)) {
    if ((!agency || is_for(*agency, *entry)) && matches_search(request, {entry->id, entry->name})) {
      page.add(records::to_json(*entry));
    }
  }
  return page.finish();
}

const Application* built_in_only(const Request& request) {
  const std::string id = request.path("id");
  return request.directory().find_application(id) == nullptr ? request.engine->policy().find_application(id)
                                                             : nullptr;
}

template <class Named>
Answer get_entry(const Request& request) {
  if constexpr (std::is_same_v<Named, Application>) {
    if (const Application* built_in = built_in_only(request)) return records::to_json(*built_in);
  }
  const Named& entry = existing<Named>(request);
  if (!is_for(request.caller.agency, entry)) require_agency(request, owner_of(entry), kind_of(Named{}));
  return records::to_json(entry);
}

template <class Named>
Answer delete_entry(const Request& request) {
  if (std::is_same_v<Named, Application> && built_in_only(request) != nullptr) {
    return conflict("this application is the policy's");
  }
  const Named& entry = existing<Named>(request);
  require_agency(request, owner_of(entry), kind_of(Named{}));
  return erase_record({.agency = std::string(owner_of(entry))}, entry);
}

template <class Named>
Named read_owned(const Request& request, Named (*reader)(const records::Field&)) {
  const Named* held = request.directory().find<Named>(request.path("id"));
  if (held != nullptr) require_agency(request, held->agency, kind_of(Named{}));
  Named entry = read_or_refuse(owned_body(request, held != nullptr ? held->agency : ""), reader);
  require_agency(request, entry.agency, kind_of(Named{}));
  return entry;
}

Answer put_template(const Request& request) {
  const Template entry = read_owned(request, records::read_template);
  require_applications(request, entry.profile, entry.agency);
  return write_record({.agency = entry.agency}, entry);
}

Answer put_rate_limit(const Request& request) {
  return write_record(
      {}, read_or_refuse(body_with(request, {{"id", request.path("id")}}), records::read_rate_limit));
}

/// The directory's entry goes before the policy's for every user, so no agency may make one that shadows it.
Answer put_application(const Request& request) {
  const Application entry = read_owned(request, records::read_application);
  for (const Application& built_in : request.engine->policy().applications) {
    if (entry.shadows(built_in) && !entry.agency.empty()) {
      return forbidden(
          fmt::format("the id and identifiers of application '{}' are the network's", built_in.id));
    }
  }
  return write_record({.agency = entry.agency}, entry);
}

void require_member(const Request& request, const Group* held, const std::string& id) {
  const User* user = request.directory().find_user(id);
  if (user == nullptr || (held != nullptr && std::ranges::binary_search(held->members, id))) return;
  if (request.caller.covers_agency(user->agency) || lends_to_caller(request, user->agency)) return;
  refuse(forbidden(fmt::format("the agency of user {} gives this one no mutual aid", in_quotes(id))));
}

Answer put_group(const Request& request) {
  const Group group = read_owned(request, records::read_group);
  require_application(request, group.application, group.agency, "application");
  const Group* held = request.directory().find<Group>(group.id);
  for (const std::string& member : group.members) require_member(request, held, member);
  return write_record({.agency = group.agency}, group);
}

Answer change_membership(const Request& request) {
  Group group = existing<Group>(request);
  require_agency(request, group.agency, RecordKind::group);
  const std::string user = existing<User>(request, "user").id;
  const bool joins = request.http.method == Method::put;
  if (joins) require_member(request, &group, user);
  std::erase(group.members, user);
  if (joins) group.members.insert(std::ranges::lower_bound(group.members, user), user);
  return write_record({.agency = group.agency, .user = user}, group);
}

struct Collection {
  std::string path;
  std::string_view singular;
  std::string_view plural;
  Roles writers;
  Schema body;
  Schema shown;
  Handler put;
};

template <class Named>
void add_collection(Routes& routes, const Collection& of) {
  const std::string path = of.path + "/{id}";
  routes.push_back({.path = of.path,
                    .summary = fmt::format("List {}", of.plural),
                    .roles = observers,
                    .query = {shape::search(), shape::agency_filter()},
                    .response = schema::page(of.shown),
                    .handler = list_entries<Named>});
  routes.push_back({.path = path,
                    .summary = fmt::format("Get {}", of.singular),
                    .roles = observers,
                    .response = of.shown,
                    .handler = get_entry<Named>});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = fmt::format("Create or replace {}", of.singular),
                    .roles = of.writers,
                    .request = of.body,
                    .response = schema::written(of.shown),
                    .handler = of.put});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = fmt::format("Delete {}", of.singular),
                    .roles = of.writers,
                    .response = schema::written(of.shown),
                    .handler = delete_entry<Named>});
}

Schema with_id(const Schema& body, std::string_view name) {
  return body.with({{"id", schema::text()}}).named(name);
}

}  // namespace

void add_catalogue_routes(Routes& routes) {
  const Schema group = with_id(shape::group_body(), "Group");
  add_collection<Group>(routes, {"/v1/groups", "a group", "groups", roles::administrators,
                                 shape::group_body(), group, put_group});
  add_collection<Application>(routes, {"/v1/applications", "an application", "applications",
                                       roles::administrators, shape::application_body(),
                                       with_id(shape::application_body(), "Application"), put_application});
  add_collection<Template>(
      routes, {"/v1/templates", "a template", "templates", roles::administrators, shape::template_body(),
               with_id(shape::template_body(), "Template"), put_template});
  add_collection<RateLimit>(
      routes, {"/v1/rate-limits", "a rate limit", "rate limits", roles::network, shape::rate_limit_body(),
               with_id(shape::rate_limit_body(), "RateLimit"), put_rate_limit});
  for (const Method method : {Method::put, Method::del}) {
    routes.push_back(
        {.method = method,
         .path = "/v1/groups/{id}/members/{user}",
         .summary = method == Method::put ? "Add a user to a group" : "Take a user out of a group",
         .roles = controllers,
         .request = method == Method::put ? schema::object({}) : Schema{},
         .response = schema::written(group),
         .urgency = Urgency::responder,
         .handler = change_membership});
  }
}

}  // namespace bluelight::api::directory_routes
