#pragma once

// What an Open5GS lab has told its own PCRF.

#include <string>
#include <string_view>
#include <vector>

#include "records/import.hpp"

namespace bluelight::records {

/// The `subscribers` collection as mongoexport writes it: a document a line, or one array. A row is a
/// document. Only the IMSI, the MSISDN and the sessions are read, so keys are neither kept nor quoted.
Roster read_open5gs_subscribers(std::string bytes);

struct ConvertedPolicy {
  std::string yaml;
  std::vector<std::string> warnings;
};

/// A policy that extends public-safety with the IMSI ranges and APNs of a pcrf.yaml. The error has the line.
Expected<ConvertedPolicy> convert_open5gs_policy(std::string_view bytes, const std::string& file);

/// For both of the above: adds those of a `session` list that are not among `apns`, and says what it left
/// out.
void read_open5gs_sessions(const Field& sessions, std::vector<ApnProfile>& apns,
                           std::vector<std::string>& warnings);

}  // namespace bluelight::records
