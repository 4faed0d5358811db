#pragma once

// The outcomes are those of the scenario's policies, in their order.

#include <span>
#include <string>

#include "lab/simulator/outcome.hpp"

namespace bluelight::simulator {

std::string table_report(const Scenario& scenario, std::span<const Outcome> outcomes);
std::string json_report(const Scenario& scenario, std::span<const Outcome> outcomes);
/// One page with charts, which loads nothing and runs no script.
std::string html_report(const Scenario& scenario, std::span<const Outcome> outcomes);

}  // namespace bluelight::simulator
