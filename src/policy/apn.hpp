#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/flow.hpp"
#include "base/qos.hpp"
#include "policy/application.hpp"

namespace bluelight {

/// A rule that every connection to an APN has from its start. It is not a call and is not counted.
struct StaticRule {
  std::string name;
  Qos qos;
  std::vector<Flow> flows;  ///< At least one.
  Charging charging;

  bool operator==(const StaticRule&) const = default;
};

/// The default bearer and static rules of an APN. What is not set comes from the next source: first the
/// device's own profile, then its IMSI range's, then the policy's.
struct ApnProfile {
  std::string name;  ///< Lower case.
  std::optional<Qci> qci;
  std::optional<Arp> arp;  ///< Without any, the priority rules decide.
  std::optional<Rates> ambr;
  std::vector<StaticRule> rules;

  bool operator==(const ApnProfile&) const = default;
};

}  // namespace bluelight
