#include "api/directory/incidents.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "api/directory/shapes.hpp"
#include "base/text.hpp"

namespace bluelight::api::directory_routes {
namespace {

enum class Listed : std::uint8_t { open, exercise, closed, all };
constexpr auto names_of(Listed /*tag*/) { return names("open", "exercise", "closed", "all"); }

/// An incident of the network is everyone's to see and to join.
bool takes_part(std::string_view agency, const Incident& incident) {
  return incident.agency.empty() || incident.agency == agency ||
         std::ranges::count(incident.shared_with, agency) > 0;
}

bool may_see(const Request& request, const Incident& incident) {
  return request.caller.network_wide() || takes_part(request.caller.agency, incident);
}

const Incident& visible_incident(const Request& request) {
  const Incident& incident = existing<Incident>(request);
  if (!may_see(request, incident)) require_agency(request, incident.agency, RecordKind::incident);
  return incident;
}

bool is_listed(Listed listed, const Incident& incident) {
  if (listed == Listed::all) return true;
  if (incident.closed) return listed == Listed::closed;
  return listed == (incident.exercise ? Listed::exercise : Listed::open);
}

Answer list_incidents(const Request& request) {
  const Directory& directory = request.directory();
  const std::optional<std::string> agency = listed_agency(request);
  const Listed listed = from_name<Listed>(request.query("state").value_or("")).value_or(Listed::open);
  const auto after = [&](std::string_view id) -> const Incident* {
    if (listed == Listed::closed || listed == Listed::all) return directory.after<Incident>(id);
    const auto next = directory.open_incidents().upper_bound(id);
    return next == directory.open_incidents().end() ? nullptr : directory.find<Incident>(*next);
  };
  Page page = page_by_id(request);
  for (const Incident* incident = after(page.cursor()); incident != nullptr && page.reach(incident->id);
       incident = after(incident->id)) {
    if (is_listed(listed, *incident) && (!agency || takes_part(*agency, *incident)) &&
        matches_search(request, {incident->id, incident->name, incident->type})) {
      page.add(show_incident(directory, *incident));
    }
  }
  return page.finish();
}

Answer get_incident(const Request& request) {
  return show_incident(request.directory(), visible_incident(request));
}

Write write_incident(const Incident& incident, Update update) {
  return {.subject = {.agency = incident.agency, .incident = incident.id},
          .transaction = std::move(update.changes),
          .show = [id = incident.id, late = update.out_of_date](const Directory& directory) {
            json::object shown = show_incident(directory, *directory.find<Incident>(id));
            if (late) shown["out_of_date"] = true;
            return shown;
          }};
}

int severity_by_agency(const Request& request, std::string_view owner) {
  if (const Agency* agency = request.directory().find<Agency>(owner)) {
    if (auto severity = mapped_severity(agency->priority_codes, {request.text("priority_code")}))
      return *severity;
    if (auto severity = mapped_severity(agency->incident_types, {request.text("type")})) return *severity;
  }
  refuse(invalid("severity", "is required, unless the incident's agency maps its priority_code or its type"));
}

std::vector<Assignment> read_crew(const Request& request, const records::Field& field) {
  std::vector<Assignment> crew;
  Ids listed;
  const auto add = [&](const std::string& id, const records::Field& where, const records::Field& role) {
    const User* user = request.directory().find_user(id);
    if (user == nullptr) where.refuse("there is no user " + in_quotes(id));
    if (!listed.insert(id).second) where.refuse(fmt::format("user {} comes twice", in_quotes(id)));
    crew.push_back({.user = id, .role = role.choice<IncidentRole>()});
  };
  if (field.is_object()) {
    for (const auto& [id, role] : field.members()) add(id, role, role.is_object() ? role["role"] : role);
    return crew;
  }
  for (const records::Field& item : field.items()) {
    item.allow({"user", "role"});
    add(item["user"].id(), item["user"], item["role"]);
  }
  return crew;
}

/// Another agency's user who is there already may stay.
void require_crew(const Request& request, const Incident& incident, const std::vector<Assignment>& crew) {
  for (const Assignment& assignment : crew) {
    const Assignment* held = request.directory().find_assignment(incident.id, assignment.user);
    if ((held != nullptr && !held->released && held->role == assignment.role) ||
        may_call_on(request, *request.directory().find_user(assignment.user))) {
      continue;
    }
    refuse(forbidden(
        fmt::format("the agency of user {} gives this one no mutual aid", in_quotes(assignment.user))));
  }
}

Answer put_incident(const Request& request) {
  const Incident* held = request.directory().find<Incident>(request.path("id"));
  json::object body = owned_body(request, held != nullptr ? held->agency : "");
  body.erase("assignments");
  if (!body.contains("severity")) body["severity"] = severity_by_agency(request, body["agency"].as_string());
  // An update that leaves the flag out must not make an exercise real.
  if (held != nullptr && !held->closed) body.emplace("exercise", held->exercise);
  Incident incident = read_or_refuse(body, records::read_incident);
  admit_incident(request, incident);

  std::optional<std::vector<Assignment>> crew;
  if (request.body().contains("assignments")) {
    crew = read_or_refuse(request.document, [&](const records::Field& root) {
      return read_crew(request, root["assignments"]);
    });
    require_crew(request, incident, *crew);
  }
  return write_incident(incident, update_incident(request.directory(), incident, crew));
}

Answer close_incident(const Request& request) {
  const std::string id = request.path("id");
  const Time stamp = source_time(request);
  // A close that overtakes the opening is kept, so that the opening is seen to be late.
  const bool early =
      stamp != Time{} && !records::fault_in_id(id) && request.directory().find<Incident>(id) == nullptr;
  Incident incident =
      early ? Incident{.id = id, .agency = request.caller.agency} : existing<Incident>(request);
  admit_incident(request, incident);
  if (stamp != Time{} || !incident.closed) {
    incident.as_of = stamp != Time{} ? stamp : std::max(incident.as_of, request.now);
  }
  incident.closed = request.now;
  return write_incident(incident, update_incident(request.directory(), incident));
}

bool may_see_assignment(const Request& request, const Incident& incident, const User& user) {
  return request.caller.covers_agency(incident.agency) || request.caller.covers_agency(user.agency);
}

Answer list_assignments(const Request& request) {
  const Directory& directory = request.directory();
  const Incident& incident = visible_incident(request);
  const Ids& users = directory.users_at(incident.id);
  Page page = page_by_id(request);
  for (auto user = users.upper_bound(page.cursor()); user != users.end() && page.reach(*user); ++user) {
    const Assignment& assignment = *directory.find_assignment(incident.id, *user);
    const User* assigned = assignment.released ? nullptr : directory.find_user(*user);
    if (assigned != nullptr && may_see_assignment(request, incident, *assigned)) {
      page.add(records::to_json(assignment));
    }
  }
  return page.finish();
}

Answer get_assignment(const Request& request) {
  const Incident& incident = existing<Incident>(request);
  const User& user = existing<User>(request, "user");
  if (!may_see_assignment(request, incident, user))
    require_agency(request, user.agency, RecordKind::assignment);
  const Assignment* assignment = request.directory().find_assignment(incident.id, user.id);
  if (assignment == nullptr || assignment->released) return not_found("assignment of user", user.id);
  return records::to_json(*assignment);
}

Answer change_assignment(const Request& request) {
  const Incident& incident = existing<Incident>(request);
  const User& user = existing<User>(request, "user");
  const Assignment* held = request.directory().find_assignment(incident.id, user.id);
  const bool release = request.http.method == Method::del;
  const bool as_employer = request.caller.covers_agency(user.agency) &&
                           (may_see(request, incident) || (release && held != nullptr));
  const bool as_host =
      request.caller.covers_agency(incident.agency) && (release || may_call_on(request, user));
  if (!as_employer && !as_host) {
    return forbidden(
        "this needs the user's agency to give the incident's mutual aid, or the incident to be shared "
        "with the user's agency");
  }

  Assignment assignment{
      .incident = incident.id, .user = user.id, .released = release, .as_of = source_time(request)};
  if (held != nullptr) assignment.role = held->role;
  if (!release) assignment.role = from_name<IncidentRole>(request.text("role")).value();
  Update update = update_assignment(request.directory(), assignment);
  return Write{.subject = {user.agency, user.id, incident.id},
               .transaction = std::move(update.changes),
               .show = [assignment, late = update.out_of_date](const Directory& directory) {
                 const Assignment* now = directory.find_assignment(assignment.incident, assignment.user);
                 json::object shown = records::to_json(now != nullptr ? *now : assignment);
                 if (now == nullptr) shown["released"] = true;
                 if (late) shown["out_of_date"] = true;
                 return shown;
               }};
}

void add_assignment_routes(Routes& routes) {
  const std::string path = "/v1/incidents/{id}/assignments/{user}";
  routes.push_back({.path = "/v1/incidents/{id}/assignments",
                    .summary = "List an incident's assignments",
                    .roles = observers,
                    .response = schema::page(shape::assignment()),
                    .handler = list_assignments});
  routes.push_back({.path = path,
                    .summary = "Get an assignment",
                    .roles = observers,
                    .response = shape::assignment(),
                    .handler = get_assignment});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = "Assign a user to an incident",
                    .roles = controllers,
                    .request = shape::assignment_body(),
                    .response = shape::updated(shape::assignment()),
                    .urgency = Urgency::responder,
                    .handler = change_assignment});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = "Release a user from an incident",
                    .roles = controllers,
                    .query = {shape::updated_at()},
                    .response = shape::updated(shape::assignment()),
                    .urgency = Urgency::responder,
                    .handler = change_assignment});
}

}  // namespace

json::object show_incident(const Directory& directory, const Incident& incident) {
  json::object shown = records::to_json(incident);
  shown["state"] = incident.closed ? "closed" : "open";
  shown["assigned"] = directory.count_assigned(incident.id);
  return shown;
}

void admit_incident(const Request& request, Incident& incident) {
  if (const Incident* held = request.directory().find<Incident>(incident.id)) {
    require_agency(request, held->agency, RecordKind::incident);
  }
  require_agency(request, incident.agency, RecordKind::incident);
  if (const Agency* agency = request.directory().find<Agency>(incident.agency)) {
    incident.remind_every = agency->incident_reminder;
  }
}

bool may_call_on(const Request& request, const User& user) {
  return request.caller.covers_agency(user.agency) || lends_to_caller(request, user.agency);
}

void add_incident_routes(Routes& routes) {
  const std::string path = "/v1/incidents/{id}";
  const Schema state = schema::choice<Listed>().described("By default `open`, which leaves out exercises");
  routes.push_back({.path = "/v1/incidents",
                    .summary = "List incidents",
                    .roles = observers,
                    .query = {schema::optional("state", state), shape::search(), shape::agency_filter()},
                    .response = schema::page(shape::incident()),
                    .handler = list_incidents});
  routes.push_back({.path = path,
                    .summary = "Get an incident, open or closed in the last 30 days",
                    .roles = observers,
                    .response = shape::incident(),
                    .handler = get_incident});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = "Open or update an incident, with all its assignments if they are given",
                    .roles = controllers,
                    .request = shape::incident_body().ignoring_rest_of(shape::incident()),
                    .response = shape::updated(shape::incident()),
                    .urgency = Urgency::responder,
                    .handler = put_incident});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = "Close an incident, which releases everyone",
                    .roles = controllers,
                    .query = {shape::updated_at()},
                    .response = shape::updated(shape::incident()),
                    .urgency = Urgency::responder,
                    .handler = close_incident});
  add_assignment_routes(routes);
}

}  // namespace bluelight::api::directory_routes
