// Responder Emergency and Immediate Peril, and the reset that clears them with all else.

#include <algorithm>

#include <fmt/format.h>

#include "api/directory/common.hpp"
#include "api/directory/shapes.hpp"
#include "base/text.hpp"

namespace bluelight::api::directory_routes {
namespace {

/// Where the records keep one of the two.
struct EmergencyKind {
  std::string_view name;
  std::string_view title;
  std::optional<Raised> User::* state;
  Time User::SourceTimes::* as_of;
  EmergencyControl Agency::* control;
  std::optional<bool> Profile::* permitted;
};

constexpr EmergencyKind emergency_kind{"responder-emergency",        "Responder Emergency",
                                       &User::responder_emergency,   &User::SourceTimes::responder_emergency,
                                       &Agency::responder_emergency, &Profile::may_raise_emergency};
constexpr EmergencyKind peril_kind{"immediate-peril",        "Immediate Peril",
                                   &User::immediate_peril,   &User::SourceTimes::immediate_peril,
                                   &Agency::immediate_peril, &Profile::may_raise_peril};

template <class Test>
bool is_in_real_incident(const Directory& directory, const User& user, Test test) {
  return std::ranges::any_of(directory.assignments_of(user.id), [&](const Assignment& assignment) {
    const Incident* incident = assignment.released ? nullptr : directory.find<Incident>(assignment.incident);
    return incident != nullptr && !incident->closed && !incident->exercise && test(*incident);
  });
}

/// Those who run an incident answer for all who are at it, whatever their agency.
bool stands_as(const Request& request, const User& user, Party party) {
  const Caller& caller = request.caller;
  const Directory& directory = request.directory();
  const auto commands = [&](const Incident& incident) {
    const Assignment* own = directory.find_assignment(incident.id, caller.user);
    return own != nullptr && !own->released && own->role == IncidentRole::command;
  };
  const auto hosts = [&](const Incident& incident) { return caller.covers_agency(incident.agency); };
  switch (party) {
    case Party::self:
      return caller.role == Role::responder && caller.user == user.id;
    case Party::commander:
      return caller.role == Role::responder && caller.user != user.id &&
             is_in_real_incident(directory, user, commands);
    case Party::colleague:
      return caller.role == Role::responder && caller.user != user.id && caller.agency == user.agency;
    case Party::dispatcher:
      return roles::dispatch.has(caller.role) &&
             (caller.covers_agency(user.agency) || is_in_real_incident(directory, user, hosts));
    case Party::application:
      break;
  }
  return caller.role == Role::application && caller.covers_agency(user.agency);
}

const EmergencyControl& control_of(const Request& request, const User& user, const EmergencyKind& kind) {
  static const EmergencyControl usual;
  const Agency* agency = request.directory().find<Agency>(user.agency);
  return agency != nullptr ? agency->*kind.control : usual;
}

void require_party(const Request& request, const User& user, const EmergencyKind& kind, bool raising) {
  if (roles::administrators.has(request.caller.role) && request.caller.covers_agency(user.agency)) return;
  const EmergencyControl& control = control_of(request, user, kind);
  const User* acting =
      request.caller.role == Role::responder ? request.directory().find_user(request.caller.user) : nullptr;
  const bool barred =
      raising && acting != nullptr && request.directory().profile_of(*acting).*kind.permitted == false;
  if (!barred && std::ranges::any_of(raising ? control.raise : control.clear,
                                     [&](Party party) { return stands_as(request, user, party); })) {
    return;
  }
  refuse(forbidden(
      fmt::format("this token may not {} {} for this user", raising ? "raise" : "clear", kind.title)));
}

/// One who is not of the user's agency learns only what became of the emergency.
Write write_emergency(const Request& request, User user, const EmergencyKind& kind, bool out_of_date) {
  const std::string id = user.id;
  Write write = write_user(std::move(user), out_of_date);
  for (const Assignment& assignment : request.directory().assignments_of(id)) {
    if (!assignment.released) write.subject.incident = assignment.incident;
  }
  write.show = [id, &kind, out_of_date](const Directory& directory) {
    const std::optional<Raised>& raised = directory.find_user(id)->*kind.state;
    json::object shown = raised ? records::to_json(*raised) : json::object{};
    shown["user"] = id;
    shown["active"] = raised.has_value();
    if (out_of_date) shown["out_of_date"] = true;
    return shown;
  };
  return write;
}

/// Moves the user to the request's `lat` and `lon`. Gives the fault of a position that cannot be used, over
/// which no emergency is refused.
std::optional<std::string> take_position(const Request& request, User& user) {
  if (!request.body().contains("lat") && !request.body().contains("lon")) return std::nullopt;
  const auto position = records::read(request.document, records::read_position);
  if (!position) return position.error().text();
  if (is_in_order(request, user.as_of.position)) user.position = *position;
  return std::nullopt;
}

Answer raise_emergency(const Request& request, const EmergencyKind& kind) {
  User user = existing<User>(request);
  require_party(request, user, kind, true);
  const auto applications =
      read_or_refuse(request.document, [](const records::Field& body) { return body["applications"].ids(); });
  for (const std::string& id : applications) require_application(request, id, user.agency, "applications");

  std::optional<Raised>& raised = user.*kind.state;
  Time& held = user.as_of.*kind.as_of;
  const Time stamp = source_time(request);
  const bool late = stamp != Time{} && (raised ? stamp < held : stamp <= held);
  if (raised && (stamp == Time{} || stamp > held))
    raised->renewed = std::chrono::floor<std::chrono::milliseconds>(request.now);
  // A raise with no time, such as a button's, takes ours, so that a late clear of an earlier one cannot end
  // it.
  if (stamp != Time{} || !raised)
    held = std::max(held, stamp == Time{} ? request.now : std::min(stamp, request.now));
  if (!raised)
    raised =
        Raised{request.now, printable(request.caller.name), control_of(request, user, kind).remind_every};
  raised->applications = applications;
  const std::optional<std::string> fault = take_position(request, user);
  Write write = write_emergency(request, std::move(user), kind, late);
  if (fault) {
    write.show = [show = write.show,
                  warning = "the location was left as it was: " + *fault](const Directory& directory) {
      json::object shown = show(directory);
      shown["warning"] = warning;
      return shown;
    };
  }
  return write;
}

Answer clear_emergency(const Request& request, const EmergencyKind& kind) {
  User user = existing<User>(request);
  require_party(request, user, kind, false);
  std::optional<Raised>& raised = user.*kind.state;
  Time& held = user.as_of.*kind.as_of;
  const Time stamp = source_time(request);
  const bool late = stamp != Time{} && stamp < held;
  held = std::max(held, std::min(stamp, request.now));
  raised.reset();
  return write_emergency(request, std::move(user), kind, late);
}

Answer get_emergency(const Request& request, const EmergencyKind& kind) {
  return write_emergency(request, own_user(request), kind, false).show(request.directory());
}

Answer list_emergencies(const Request& request) {
  const Directory& directory = request.directory();
  const std::optional<std::string> agency = listed_agency(request);
  const auto hosts = [&](const Incident& incident) { return incident.agency == agency; };
  const Ids& users = directory.users_in_danger();
  Page page = page_by_id(request);
  for (auto id = users.upper_bound(page.cursor()); id != users.end() && page.reach(*id); ++id) {
    const User& user = *directory.find_user(*id);
    if (agency && user.agency != agency && !is_in_real_incident(directory, user, hosts)) continue;
    page.add(show_user(directory, user));
  }
  return page.finish();
}

Answer reset_to_before(const Request& request) {
  const User& user = own_user(request);
  for (const EmergencyKind* kind : {&emergency_kind, &peril_kind}) {
    if (user.*kind->state) require_party(request, user, *kind, false);
  }
  Write write = write_user(user);
  write.transaction = reset_user(request.directory(), user);
  return write;
}

void add_routes_of(Routes& routes, const EmergencyKind& kind, const Schema& body) {
  using namespace schema;
  const std::string path = fmt::format("/v1/users/{{id}}/{}", kind.name);
  Schema state = shape::raised();
  for (Member& member : state.members) member.required = false;
  state = state.with({{"user", text()}, {"active", boolean()}});
  routes.push_back({.path = path,
                    .summary = fmt::format("Get a user's {}", kind.title),
                    .roles = roles::all,
                    .response = state,
                    .handler = [&kind](const Request& request) { return get_emergency(request, kind); }});
  routes.push_back(
      {.method = Method::put,
       .path = path,
       .summary = fmt::format("Raise {}", kind.title),
       .roles = controllers_and_self,
       .request = body.with({optional("reason", text().described("It goes into the history")),
                             optional("lat", number().described("With `lon`, it sets the user's location")),
                             optional("lon", number())}),
       .response = shape::updated(state.with({optional("warning", text())})),
       .urgency = Urgency::emergency,
       .handler = [&kind](const Request& request) { return raise_emergency(request, kind); }});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = fmt::format("Clear {}", kind.title),
                    .roles = controllers_and_self,
                    .query = {shape::updated_at()},
                    .response = shape::updated(state),
                    .urgency = Urgency::responder,
                    .handler = [&kind](const Request& request) { return clear_emergency(request, kind); }});
}

}  // namespace

void add_emergency_routes(Routes& routes) {
  using namespace schema;
  add_routes_of(routes, emergency_kind, object({shape::updated_at()}));
  add_routes_of(routes, peril_kind,
                object({{"applications", list(text()).between(1, 32)}, shape::updated_at()}));
  routes.push_back({.path = "/v1/emergencies",
                    .summary = "List the users who have a Responder Emergency or an Immediate Peril",
                    .roles = observers,
                    .query = {shape::agency_filter()},
                    .response = page(shape::user()),
                    .urgency = Urgency::responder,
                    .handler = list_emergencies});
  routes.push_back({.method = Method::post,
                    .path = "/v1/users/{id}/reset",
                    .summary = "Give a user back the state from before the incident",
                    .roles = roles::dispatch,
                    .request = object({}),
                    .response = written(shape::user()),
                    .urgency = Urgency::responder,
                    .handler = reset_to_before});
}

}  // namespace bluelight::api::directory_routes
