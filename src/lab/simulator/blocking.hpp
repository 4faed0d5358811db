#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

#include "lab/simulator/outcome.hpp"

namespace bluelight::simulator {

/// The part of the calls that a group of circuits refuses: ITU-T E.520.
double erlang_b(double erlangs, std::int64_t circuits);

/// The part of all tries that a run refused, beside the theory's.
struct Blocking {
  double erlangs = 0;
  double theory = 0;
  double simulated = 0;
  double margin = 0;  ///< Half the width of the 95% confidence interval.

  [[nodiscard]] bool agrees() const { return std::abs(simulated - theory) <= margin; }
};

/// Nothing where the scenario names no number of circuits.
std::optional<Blocking> blocking_of(const Scenario& scenario, const Outcome& outcome);

}  // namespace bluelight::simulator
