#include "base/units.hpp"
#include "records/json.hpp"
#include "records/parts.hpp"

namespace bluelight::records {

int read_severity(const Field& field) {
  return static_cast<int>(field.integer(gravest_severity, least_severity));
}

json::object to_json(const Incident& incident) {
  json::object object{{"id", incident.id}, {"type", incident.type}, {"severity", incident.severity}};
  put(object, "name", incident.name);
  put(object, "priority_code", incident.priority_code);
  put(object, "agency", incident.agency);
  put(object, "shared_with", incident.shared_with);
  object["exercise"] = incident.exercise;
  put_filled(object, "area", geojson_of(incident.area));
  object["source"] = name_of(incident.source);
  put(object, "references", incident.references);
  put(object, "opened_at", incident.opened);
  put(object, "expires_at", incident.expires.value_or(Time{}));
  put(object, "closed_at", incident.closed.value_or(Time{}));
  object["remind_every"] = format_duration(incident.remind_every);
  put(object, "updated_at", incident.as_of);
  put(object, "assignments_updated_at", incident.roster_as_of);
  return object;
}

Incident read_incident(const Field& field) {
  field.allow({"id", "type", "severity", "name", "priority_code", "agency", "shared_with", "exercise", "area",
               "source", "references", "opened_at", "expires_at", "closed_at", "remind_every", "updated_at",
               "assignments_updated_at"});
  Incident incident{.id = field["id"].id(),
                    .severity = read_severity(field["severity"]),
                    .type = field["type"].text_or_empty(),
                    .name = field["name"].text_or_empty(),
                    .priority_code = field["priority_code"].text_or_empty(),
                    .agency = field["agency"].id_or_empty(),
                    .shared_with = field["shared_with"].ids(),
                    .exercise = field["exercise"].optional_flag().value_or(false),
                    .opened = field["opened_at"].optional_time().value_or(Time{}),
                    .expires = field["expires_at"].optional_time(),
                    .closed = field["closed_at"].optional_time(),
                    .as_of = field["updated_at"].optional_time().value_or(Time{}),
                    .roster_as_of = field["assignments_updated_at"].optional_time().value_or(Time{})};
  if (const Field area = field["area"]) incident.area = read_geojson(area);
  if (const Field source = field["source"]) incident.source = source.choice<Source>();
  for (const Field& reference : field["references"].items()) incident.references.push_back(reference.text());
  if (const Field every = field["remind_every"]) incident.remind_every = every.duration();
  return incident;
}

json::object to_json(const Assignment& assignment) {
  json::object object{{"incident", assignment.incident},
                      {"user", assignment.user},
                      {"role", name_of(assignment.role)},
                      {"source", name_of(assignment.source)}};
  if (assignment.released) object["released"] = true;
  put(object, "updated_at", assignment.as_of);
  return object;
}

Assignment read_assignment(const Field& field) {
  field.allow({"incident", "user", "role", "source", "released", "updated_at"});
  Assignment assignment{.incident = field["incident"].id(),
                        .user = field["user"].id(),
                        .role = field["role"].choice<IncidentRole>(),
                        .released = field["released"].optional_flag().value_or(false),
                        .as_of = field["updated_at"].optional_time().value_or(Time{})};
  if (const Field source = field["source"]) assignment.source = source.choice<Source>();
  return assignment;
}

}  // namespace bluelight::records
