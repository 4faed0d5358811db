// What a user's priority is now, and what the SIM and the radio network should do for them.

#include "api/directory/common.hpp"
#include "policy/explain.hpp"

namespace bluelight::api::directory_routes {
namespace {

/// The user's first device stands for the others.
struct DeviceFacts {
  std::string_view category;
  Location location;
};

DeviceFacts facts_of_first_device(const Request& request, const User& user) {
  const Plan& plan = request.engine->policy().plan;
  DeviceFacts found{plan.categories[request.engine->policy().default_category].name, {}};
  const std::span<const Imsi> devices = request.directory().devices_of(user.id);
  if (devices.empty()) return found;
  if (const Device* device = request.directory().find_device(devices.front());
      device != nullptr && plan.find_category(device->category)) {
    found.category = device->category;
  }
  for (const ConnectionState* connection : request.engine->connections_of(devices.front()))
    found.location = connection->location;
  return found;
}

std::vector<const Application*> applications_for(const Request& request, const User& user) {
  std::vector<const Application*> applications = request.directory().applications_of(user);
  for (const Application& built_in : request.engine->policy().applications) {
    if (request.directory().find_application(built_in.id) == nullptr) applications.push_back(&built_in);
  }
  return applications;
}

json::object access_json(const Request& request, const User& user, const Attributes& attributes) {
  const Policy& policy = request.engine->policy();
  const Agency* agency = request.directory().find<Agency>(user.agency);
  const std::optional<int> agency_class =
      agency != nullptr && attributes.user_type == UserType::primary ? agency->access_class : std::nullopt;
  json::object access{{"class", nullptr}, {"stages", json::array{}}};
  for (StageIndex stage = 0; stage < policy.plan.stages.size(); ++stage) {
    const AccessAdvice advice = access_advice(policy, attributes, stage, agency_class);
    if (advice.access_class) access["class"] = *advice.access_class;
    const AccessBarring none{.factor = percent(100)};
    const AccessBarring& barring = advice.barring != nullptr ? *advice.barring : none;
    access["stages"].as_array().push_back(
        json::object{{"stage", stage + 1},
                     {"barred", advice.barring != nullptr},
                     {"factor_percent", barring.factor.of(100)},
                     {"seconds", std::chrono::floor<std::chrono::seconds>(barring.time).count()}});
  }
  return access;
}

Answer get_priority(const Request& request) {
  const User& user = own_user(request);
  const DeviceFacts where = facts_of_first_device(request, user);
  json::object applications;
  std::optional<std::pair<ArpLevel, Attributes>> highest;
  for (const Application* application : applications_for(request, user)) {
    Attributes attributes{
        .application_type = application->type, .application = application->id, .category = where.category};
    const Rights rights = request.directory().describe(user, where.location, {}, attributes);
    const Priority& priority = request.engine->policy().priority_for(attributes);
    const Arp arp = with_rights(priority.arp, rights, application->type);
    applications[application->id] = {{"enabled", rights.allowed},
                                     {"rule", priority.rule},
                                     {"arp", arp.level.value},
                                     {"may_preempt", arp.may_preempt},
                                     {"preemptable", arp.preemptable}};
    if (!highest || (rights.allowed && arp.level.outranks(highest->first))) highest = {arp.level, attributes};
  }
  const Attributes& attributes = highest.value().second;
  return json::object{{"user", user.id},
                      {"type", name_of(attributes.user_type)},
                      {"location", name_of(attributes.location)},
                      {"applications", std::move(applications)},
                      {"access", access_json(request, user, attributes)}};
}

}  // namespace

void add_priority_route(Routes& routes) {
  using namespace schema;
  const Schema application = object({{"enabled", boolean()},
                                     {"rule", text().described("The priority rule that matches")},
                                     {"arp", integer()},
                                     {"may_preempt", boolean()},
                                     {"preemptable", boolean()}});
  const Schema stage = object({{"stage", integer()},
                               {"barred", boolean()},
                               {"factor_percent", integer().described("The chance that the device may try")},
                               {"seconds", integer()}});
  const Schema access =
      object({{"class", integer().or_null().described("Null for the SIM's own, from 0 to 9")},
              {"stages", list(stage)}});
  routes.push_back(
      {.path = "/v1/users/{id}/priority",
       .summary = "Get a user's present priority in each application, access class and barring advice",
       .roles = roles::all,
       .response = object({{"user", text()},
                           {"type", choice<UserType>()},
                           {"location", choice<Whereabouts>()},
                           {"applications", map(application)},
                           {"access", access}}),
       .handler = get_priority});
}

}  // namespace bluelight::api::directory_routes
