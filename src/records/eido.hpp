#pragma once

// NENA's Emergency Incident Data Object, NENA-STA-021.1, as far as it bears on priority.

#include <optional>
#include <string>
#include <vector>

#include "directory/records.hpp"
#include "records/field.hpp"

namespace bluelight::records {

struct EidoUnit {
  std::string name;
  IncidentRole role = IncidentRole::operations;
};

struct Eido {
  std::string id;
  Time updated;
  bool closed = false;
  bool exercise = false;
  std::vector<std::string> types;              ///< The agency's own words first, and the common one last.
  std::string priority_code;                   ///< The agency's own.
  std::optional<int> severity;                 ///< From the common priority number.
  std::optional<std::vector<EidoUnit>> units;  ///< Those at work on it; nothing if the document has no list.
};

/// Members that it does not need are left unread.
Eido read_eido(const Field& document);

}  // namespace bluelight::records
