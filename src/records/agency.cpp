#include <algorithm>

#include "base/units.hpp"
#include "records/json.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

std::vector<Area> read_areas(const Field& field) {
  std::vector<Area> areas;
  for (const Field& area : field.items()) {
    if (!area.is_text()) area.refuse("must be text of the form MCC-MNC-CODE, such as 001-01-42");
    areas.push_back(area.parsed(Area::parse));
  }
  std::ranges::sort(areas);
  return areas;
}

/// GeoJSON, lists of areas, or one object that is both.
Jurisdiction read_jurisdiction(const Field& field) {
  if (!field) return {};
  Jurisdiction jurisdiction{.cells = read_areas(field["cells"]),
                            .tracking_areas = read_areas(field["tracking_areas"])};
  if (field["type"] || field["coordinates"]) {
    jurisdiction.polygons = read_geojson(field);
  } else {
    field.allow({"cells", "tracking_areas", "geojson"});
    if (const Field geojson = field["geojson"]) jurisdiction.polygons = read_geojson(geojson);
  }
  return jurisdiction;
}

json::object jurisdiction_json(const Jurisdiction& jurisdiction) {
  const auto text = [](const Area& area) { return area.text(); };
  json::object object = geojson_of(jurisdiction.polygons);
  put_filled(object, "cells", list_of(jurisdiction.cells, text));
  put_filled(object, "tracking_areas", list_of(jurisdiction.tracking_areas, text));
  return object;
}

EmergencyControl read_control(const Field& field) {
  EmergencyControl control;
  if (!field) return control;
  field.allow({"raise", "clear", "remind_every"});
  const auto read_parties = [](const Field& list, std::vector<Party>& parties) {
    if (list) parties.clear();
    for (const Field& party : list.items(names_of(Party{}).size())) parties.push_back(party.choice<Party>());
  };
  read_parties(field["raise"], control.raise);
  read_parties(field["clear"], control.clear);
  if (const Field every = field["remind_every"]) control.remind_every = every.duration();
  return control;
}

json::object control_json(const EmergencyControl& control) {
  return {{"raise", list_of(control.raise, name_of<Party>)},
          {"clear", list_of(control.clear, name_of<Party>)},
          {"remind_every", format_duration(control.remind_every)}};
}

std::vector<SeverityCode> read_codes(const Field& field) {
  std::vector<SeverityCode> codes;
  for (const auto& [code, severity] : field.members()) codes.push_back({code, read_severity(severity)});
  return codes;
}

json::object codes_json(const std::vector<SeverityCode>& codes) {
  json::object object;
  for (const auto& [code, severity] : codes) object[code] = severity;
  return object;
}

}  // namespace

json::object to_json(const Agency& agency) {
  json::object object{{"id", agency.id}, {"name", agency.name}};
  put_filled(object, "jurisdiction", jurisdiction_json(agency.jurisdiction));
  if (const auto& ids = agency.emergency_applications) {
    object["emergency_applications"] = json::array(ids->begin(), ids->end());
  }
  object["responder_emergency"] = control_json(agency.responder_emergency);
  object["immediate_peril"] = control_json(agency.immediate_peril);
  object["incident_reminder"] = format_duration(agency.incident_reminder);
  put_filled(object, "priority_codes", codes_json(agency.priority_codes));
  put_filled(object, "incident_types", codes_json(agency.incident_types));
  put(object, "mutual_aid", agency.mutual_aid);
  if (agency.access_class) object["access_class"] = *agency.access_class;
  return object;
}

Agency read_agency(const Field& field) {
  field.allow({"id", "name", "jurisdiction", "emergency_applications", "responder_emergency",
               "immediate_peril", "incident_reminder", "priority_codes", "incident_types", "mutual_aid",
               "access_class"});
  Agency agency{.id = field["id"].id(),
                .name = field["name"].text(),
                .jurisdiction = read_jurisdiction(field["jurisdiction"]),
                .responder_emergency = read_control(field["responder_emergency"]),
                .immediate_peril = read_control(field["immediate_peril"]),
                .priority_codes = read_codes(field["priority_codes"]),
                .incident_types = read_codes(field["incident_types"]),
                .mutual_aid = field["mutual_aid"].ids()};
  if (const Field chosen = field["emergency_applications"]) {
    if (!chosen.is_text() || chosen.text() != "all") agency.emergency_applications = chosen.ids();
  }
  if (const Field reminder = field["incident_reminder"]) agency.incident_reminder = reminder.duration();
  if (const Field access = field["access_class"])
    agency.access_class = static_cast<int>(access.integer(0, 15));
  return agency;
}

}  // namespace bluelight::records
