#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lab/simulator/outcome.hpp"

namespace bluelight::simulator {

/// The figures that people compare, for the terminal and the page.
struct Section {
  struct Row {
    std::string label;
    std::vector<std::string> cells;  ///< By policy.
  };

  std::string title;
  std::vector<Row> rows;
};

std::vector<Section> summarise(const Scenario& scenario, std::span<const Outcome> outcomes);

/// Its length, its seed, and where a replay starts.
std::string circumstances_of(const Scenario& scenario);
/// Where a replay's clock stands at the start; empty without one.
std::string_view start_of(const Scenario& scenario);
std::string_view title_of(CallKind kind);
/// "1,234,567".
std::string with_commas(std::int64_t count);

}  // namespace bluelight::simulator
