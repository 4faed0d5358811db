#pragma once

// Turns YAML into a Scenario, a file for each part. Everything here throws yaml::Error.

#include <string>

#include "lab/simulator/scenario.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::simulator {

inline constexpr Duration longest_run = std::chrono::years{20};
inline constexpr double largest_scale = 1e9;

// Each needs what the ones before it read, and all need the policies.
Team read_team(const yaml::Node& node, const Scenario& scenario);
Traffic read_traffic(const yaml::Node& node, const Scenario& scenario);
std::vector<Dispatch> read_events(const std::vector<yaml::Node>& nodes, const Scenario& scenario);

/// More than 0 s, and at most `longest`.
Duration read_length(const yaml::Node& node, Duration longest = longest_run);
std::size_t read_team_name(const yaml::Node& node, const Scenario& scenario);

}  // namespace bluelight::simulator
