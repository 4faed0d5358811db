#pragma once

// What an Open5GS lab has in its database. The sessions of a pcrf.yaml have the same form.

#include <string>
#include <vector>

#include "records/import.hpp"

namespace bluelight::records {

/// The `subscribers` collection as mongoexport writes it: a document a line, or one array. A row is a
/// document. Only the IMSI, the MSISDN and the sessions are read, so keys are neither kept nor quoted.
Roster read_open5gs_subscribers(std::string bytes, std::size_t max_records);

/// Adds those of a `session` list that are not among `apns`, and says what it left
/// out.
void read_open5gs_sessions(const Field& sessions, std::vector<ApnProfile>& apns,
                           std::vector<std::string>& warnings);

}  // namespace bluelight::records
