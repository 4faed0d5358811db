#include "records/eido.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace bluelight::records {
namespace {

/// Systems differ on whether a member that may repeat is always a list.
std::vector<Field> one_or_many(const Field& field) {
  return field.is_list() || !field ? field.items() : std::vector{field};
}

bool has_word(const Field& field, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(one_or_many(field), [&](const Field& item) {
    return std::ranges::find(words, lower_case(item.text())) != words.end();
  });
}

/// The common number runs from 0 to 10, the gravest; FEMA's types run the other way.
int severity_of_number(const Field& number) {
  return std::min(least_severity, gravest_severity + static_cast<int>(10 - number.integer(0, 10)) / 2);
}

bool is_at_work(const Field& resource) {
  const Field status = resource["secondaryUnitStatusRegistryText"];
  if (has_word(status, {"cleared", "assignmentcancelled", "backtoassignedarea", "offduty", "outofservice"}))
    return false;
  return !has_word(resource["primaryUnitStatusRegistryText"], {"available"}) ||
         has_word(status, {"assigned", "dispatched", "enroute", "arrived", "onscene", "staging", "backup"});
}

std::vector<EidoUnit> read_units(const Field& resources) {
  std::vector<EidoUnit> units;
  for (const Field& resource : one_or_many(resources)) {
    std::string name = resource["emergencyResourceName"].text_or_empty();
    if (name.empty()) name = resource["$id"].text_or_empty();
    // Level 4 is only the first resource to arrive.
    const bool commands = has_word(resource["emergencyResourceTypeCommonRegistryText"],
                                   {"commandlevel1", "commandlevel2", "commandlevel3",
                                    "incidentmanagementteam", "lawenforcementcommandunit"});
    if (!name.empty() && is_at_work(resource)) {
      units.push_back({std::move(name), commands ? IncidentRole::command : IncidentRole::operations});
    }
  }
  return units;
}

}  // namespace

Eido read_eido(const Field& document) {
  const std::vector<Field> components = one_or_many(document["incidentComponent"]);
  const Field incident = components.size() == 1 ? components.front() : document["incidentComponent"];
  Eido eido{.id = document["$id"].text(),
            .priority_code = incident["incidentPriorityInternalText"].text_or_empty()};
  if (trim(eido.id).empty()) document["$id"].refuse("is empty");
  if (!incident) incident.refuse("is required");

  const Field own_stamp = incident["lastUpdateTimeStamp"];
  const Field stamp = document["lastUpdateTimeStamp"];
  eido.updated = stamp || !own_stamp ? stamp.time() : own_stamp.time();

  for (const std::string_view key :
       {"incidentTypeInternalCode", "incidentTypeInternalText", "incidentTypeCommonRegistryText"}) {
    if (const Field type = incident[key]) eido.types.push_back(type.text());
    eido.exercise = eido.exercise || has_word(incident[key], {"test", "drill", "exercise"});
  }
  if (const Field number = incident["incidentCommonPriorityNumber"])
    eido.severity = severity_of_number(number);
  const Field status = incident["incidentStatusCommonRegistryText"];
  eido.closed = has_word(status, {"closed", "cancelled", "canceled"}) && !has_word(status, {"reopened"});
  if (const Field resources = document["emergencyResourceComponent"]) eido.units = read_units(resources);
  return eido;
}

}  // namespace bluelight::records
