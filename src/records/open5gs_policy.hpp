#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"

namespace bluelight::records {

struct ConvertedPolicy {
  std::string yaml;
  std::vector<std::string> warnings;
};

/// A policy that extends public-safety with the IMSI ranges and APNs of a pcrf.yaml. The error has the line.
Expected<ConvertedPolicy> convert_open5gs_policy(std::string_view bytes, const std::string& file);

}  // namespace bluelight::records
