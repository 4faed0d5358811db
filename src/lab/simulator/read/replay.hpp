#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "lab/simulator/read/timestamp.hpp"
#include "lab/simulator/scenario.hpp"

namespace bluelight::simulator {

struct ReplayOptions {
  std::string column;  ///< Of the times; without it, one with a usual name.
  std::optional<DateOrder> date_order;
  std::optional<Timestamp> from;
  std::optional<Timestamp> until;  ///< The first moment that is left out.
  std::optional<Duration> spread;
  std::vector<std::pair<std::string, std::string>> where;  ///< Columns, and what each must start with.
};

/// A time for `from` or `until`, whose date must leave no doubt.
Expected<Timestamp> parse_replay_bound(std::string_view text);

/// Reads a CSV file with a row for each call. An error names the file and the row.
Expected<Replay> read_replay(const std::string& path, const ReplayOptions& options);

}  // namespace bluelight::simulator
