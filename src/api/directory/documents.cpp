// Incidents from CAP alerts and EIDO documents.

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "api/directory/incidents.hpp"
#include "api/directory/shapes.hpp"
#include "base/text.hpp"
#include "records/cap.hpp"
#include "records/eido.hpp"

namespace bluelight::api::directory_routes {
namespace {

using records::CapAlert;

enum class Outcome : std::uint8_t { opened, updated, closed, out_of_date, ignored };
constexpr auto names_of(Outcome /*tag*/) {
  return names("opened", "updated", "closed", "out-of-date", "ignored");
}

/// An alert that arrives late still leaves dispatch the time to put people on it.
constexpr Duration shortest_alert = std::chrono::hours{1};

/// The agency that owns what a document opens; empty for the network.
std::string document_owner(const Request& request) {
  std::string owner = listed_agency(request).value_or("");
  if (!owner.empty() && request.directory().find<Agency>(owner) == nullptr) {
    refuse(invalid("agency", "there is no agency " + in_quotes(owner)));
  }
  return owner;
}

std::optional<int> severity_of_words(const Request& request, const Incident& incident,
                                     const std::vector<std::string>& types) {
  const Agency* agency = request.directory().find<Agency>(incident.agency);
  if (agency == nullptr) return std::nullopt;
  const std::optional<int> by_code = mapped_severity(agency->priority_codes, {incident.priority_code});
  return by_code ? by_code : mapped_severity(agency->incident_types, types);
}

/// Adds one incident's update to a write, whose answer is about the first.
void add_update(const Request& request, Write& write, Incident incident,
                const std::optional<std::vector<Assignment>>& crew, json::object more = {}) {
  admit_incident(request, incident);
  const Incident* held = request.directory().find<Incident>(incident.id);
  Update update = update_incident(request.directory(), incident, crew);
  std::ranges::move(update.changes, std::back_inserter(write.transaction));
  if (write.show) return;

  Outcome outcome = held != nullptr && !held->closed ? Outcome::updated : Outcome::opened;
  if (incident.closed) outcome = Outcome::closed;
  more["outcome"] = name_of(update.out_of_date ? Outcome::out_of_date : outcome);
  more["id"] = incident.id;
  write.subject = {.agency = incident.agency, .incident = incident.id, .details = more};
  write.show = [id = incident.id, more](const Directory& directory) {
    json::object shown = more;
    shown["incident"] = show_incident(directory, *directory.find<Incident>(id));
    return shown;
  };
}

/// Those that the alert or its references belong to. An exercise never touches a real one, nor one owner's
/// alert another's.
std::vector<Incident> incidents_of_alert(const Request& request, const CapAlert& alert,
                                         const Incident& fresh) {
  const Directory& directory = request.directory();
  std::map<std::string, const Incident*> found;
  for (const std::string& reference : fresh.references) {
    for (const std::string& id : directory.incidents_with_reference(reference)) {
      const Incident* incident = directory.find<Incident>(id);
      if (incident->exercise == fresh.exercise && incident->agency == fresh.agency) found[id] = incident;
    }
  }
  std::vector<Incident> incidents;
  incidents.reserve(found.size() + 1);
  for (const auto& [id, incident] : found) incidents.push_back(*incident);
  if (!incidents.empty()) return incidents;

  // Named after the first message, so that it has the same id whichever comes first.
  const std::string& name = (alert.references.empty() ? alert.name : alert.references.front()).identifier;
  Incident& incident = incidents.emplace_back(fresh);
  incident.id = records::id_from(name);
  for (int number = 2; directory.find<Incident>(incident.id) != nullptr; ++number) {
    incident.id = records::id_from(fmt::format("{}-{}", name, number));
  }
  return incidents;
}

Answer take_alert(const Request& request, const CapAlert& alert) {
  Incident fresh{.agency = document_owner(request),
                 .exercise = alert.status == CapAlert::Status::exercise,
                 .source = Source::cap};
  const bool is_receipt = alert.type == CapAlert::Type::ack || alert.type == CapAlert::Type::error;
  if (is_receipt || (alert.status != CapAlert::Status::actual && !fresh.exercise)) {
    json::object ignored{{"outcome", name_of(Outcome::ignored)},
                         {"cause", fmt::format("{} is no real alert",
                                               is_receipt ? name_of(alert.type) : name_of(alert.status))}};
    return Write{.subject = {.agency = fresh.agency, .details = ignored},
                 .show = [ignored](const Directory& /*directory*/) { return json::object(ignored); }};
  }
  for (const records::CapReference& reference : alert.references)
    fresh.references.push_back(reference.text());
  fresh.references.push_back(alert.name.text());

  std::vector<std::string> types = alert.event_codes;
  types.push_back(alert.event);
  Write write;
  for (Incident& incident : incidents_of_alert(request, alert, fresh)) {
    const bool is_repeat = incident.as_of == alert.sent;
    incident.references = fresh.references;
    incident.as_of = alert.sent;
    incident.closed =
        alert.type == CapAlert::Type::cancel || alert.all_clear ? std::optional(request.now) : std::nullopt;
    if (alert.severity) {
      incident.type = alert.event;
      incident.name = alert.headline;
      incident.area = alert.area;
      incident.severity = severity_of_words(request, incident, types).value_or(*alert.severity);
      if (!is_repeat)
        incident.expires = alert.expires
                               ? std::optional(std::max(*alert.expires, request.now + shortest_alert))
                               : std::nullopt;
    }
    add_update(request, write, std::move(incident), std::nullopt);
  }
  return write;
}

Answer post_cap(const Request& /*request*/) {
  return Offload{[](const Request& request) -> Handler {
    auto alert = records::read_cap(request.http.body.text);
    if (!alert) return answer_with(invalid(alert.error().field, alert.error().cause));
    return guarded([alert = std::move(*alert)](const Request& again) { return take_alert(again, alert); });
  }};
}

/// Many agencies have an "Engine 1". The owner's comes first; another's counts only if there is no doubt.
std::vector<const User*> crew_of_unit(const Request& request, const Incident& incident,
                                      const std::string& unit) {
  const Directory& directory = request.directory();
  Ids ids = directory.users_of_unit(unit);
  if (ids.empty() && directory.find_user(unit) != nullptr) ids.insert(unit);
  std::map<std::string_view, std::vector<const User*>> by_agency;
  for (const std::string& id : ids) {
    const User* user = directory.find_user(id);
    if (may_call_on(request, *user)) by_agency[user->agency].push_back(user);
  }
  return by_agency.size() == 1 ? by_agency.begin()->second : by_agency[incident.agency];
}

std::vector<Assignment> crew_of_units(const Request& request, const Incident& incident,
                                      const std::vector<records::EidoUnit>& units, json::array& unknown) {
  std::map<std::string, IncidentRole> roles_by_user;
  for (const records::EidoUnit& unit : units) {
    const std::vector<const User*> users = crew_of_unit(request, incident, unit.name);
    if (users.empty()) unknown.emplace_back(unit.name);
    for (const User* user : users) {
      IncidentRole& role = roles_by_user.try_emplace(user->id, unit.role).first->second;
      role = std::min(role, unit.role);
    }
  }
  std::vector<Assignment> crew;
  crew.reserve(roles_by_user.size());
  for (const auto& [user, role] : roles_by_user) crew.push_back({.user = user, .role = role});
  return crew;
}

Answer post_eido(const Request& request) {
  const records::Eido eido = read_or_refuse(request.document, records::read_eido);
  const std::string id = records::id_from(eido.id);
  const std::string owner = document_owner(request);
  const bool exercise = eido.exercise || request.flag("exercise");
  const Incident* held = request.directory().find<Incident>(id);
  Incident incident = held != nullptr ? *held : Incident{.id = id, .agency = owner, .exercise = exercise};
  admit_incident(request, incident);
  if (exercise && !incident.exercise) return conflict("an exercise cannot change a real incident");

  incident.source = Source::eido;
  incident.as_of = eido.updated;
  incident.closed = eido.closed ? std::optional(request.now) : std::nullopt;
  incident.priority_code = eido.priority_code;
  if (!eido.types.empty()) incident.type = eido.types.back();
  incident.severity =
      severity_of_words(request, incident, eido.types).value_or(eido.severity.value_or(incident.severity));

  json::array unknown;
  std::optional<std::vector<Assignment>> crew;
  if (eido.units) crew = crew_of_units(request, incident, *eido.units, unknown);
  Write write;
  add_update(request, write, std::move(incident), crew, {{"unknown_units", std::move(unknown)}});
  return write;
}

}  // namespace

void add_document_routes(Routes& routes) {
  using namespace schema;
  const Member owner =
      optional("agency", text().described("The owner of a new incident; by default the token's"));
  const Schema taken = object(
      {{"outcome", choice<Outcome>()}, optional("id", text()), optional("incident", shape::incident())});
  routes.push_back({.method = Method::post,
                    .path = "/v1/cap",
                    .summary = "Open, update or close an incident with a CAP 1.2 alert",
                    .roles = controllers,
                    .query = {owner},
                    .response = written(taken.with({optional("cause", text())})),
                    .consumes = {"application/cap+xml", "application/xml"},
                    .urgency = Urgency::responder,
                    .handler = post_cap});
  routes.push_back(
      {.method = Method::post,
       .path = "/v1/eido",
       .summary = "Open, update or close an incident, and assign its units, with a NENA EIDO document",
       .roles = controllers,
       .query = {owner, optional("exercise", boolean().described("The document is of an exercise"))},
       .request = any().described("NENA-STA-021.1"),
       .response = written(
           taken.with({{"unknown_units",
                        list(text()).described("Those with no users, or with users in several agencies")}})),
       .urgency = Urgency::responder,
       .handler = post_eido});
}

}  // namespace bluelight::api::directory_routes
