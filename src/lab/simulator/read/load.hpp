#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lab/simulator/read/replay.hpp"

namespace bluelight::simulator {

/// What the command line puts over a scenario.
struct Overrides {
  std::vector<std::string> policies;
  std::optional<std::uint64_t> seed;
  double scale = 1;
  std::optional<Bitrate> bandwidth;
  std::optional<std::int64_t> subscribers;
  std::optional<Duration> holding;
  ReplayOptions replay;  ///< For a CSV file that stands in for a scenario.
};

std::vector<std::string_view> shipped_scenarios();

/// Whether the path is that of a table of calls, and not of a scenario.
bool is_call_table(std::string_view path);

/// A shipped scenario's name, a YAML file, or a CSV file of emergency calls.
Expected<Scenario> load_scenario(const std::string& name_or_path, const Overrides& overrides = {});
/// `file` is what errors call the text, and where its relative paths start.
Expected<Scenario> scenario_from_text(std::string_view text, const std::string& file = "scenario",
                                      const Overrides& overrides = {});

}  // namespace bluelight::simulator
