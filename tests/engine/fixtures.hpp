#pragma once

#include <algorithm>
#include <chrono>

#include <gtest/gtest.h>

#include "engine/network.hpp"
#include "policy/policies.hpp"

namespace bluelight {

using namespace std::chrono_literals;
using Priorities = std::vector<std::pair<int, int>>;

inline constexpr auto reference_80m =
    "{extends: es-reference, capacity: {bandwidth: 80 Mbit/s, subscribers: 800}}";
/// A hundred calls of voice() fill it. Ten of them are the responders' share.
inline constexpr auto public_safety_5m =
    "{extends: public-safety, capacity: {bandwidth: 5 Mbit/s, subscribers: 50}}";

/// A gateway with few bearers, which only ever adds flows and needs a new rate to notice a new priority.
inline constexpr GatewayTraits frugal_gateway{.rules_per_connection = 3,
                                              .changes_per_message = 2,
                                              .flows_per_direction = 7,
                                              .modifies_flows = false,
                                              .needs_rate_change = true,
                                              .reports_rules = false,
                                              .applies_gates = false,
                                              .applies_default_bearer = false,
                                              .settle_time = 200ms,
                                              .removal_time = 200ms};

inline std::ptrdiff_t count_up(const std::vector<Dialogue*>& calls) {
  return std::ranges::count_if(calls, &Dialogue::up);
}

inline const RuleInstall& first_rule(const Dialogue& dialogue) {
  return dialogue.handset->rules.begin()->second;
}

}  // namespace bluelight
