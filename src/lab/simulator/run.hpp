#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <vector>

#include "base/expected.hpp"
#include "lab/simulator/outcome.hpp"

namespace bluelight::simulator {

/// Plays the scenario on one of its policies. `calls_over` counts on as it goes, for another thread to read.
Expected<Outcome> run(const Scenario& scenario, std::shared_ptr<const Policy> policy,
                      std::atomic<std::int64_t>& calls_over);

/// Plays it on all, `jobs` at a time. The calling thread gives `progress` a part from 0 to 1 as they run.
Expected<std::vector<Outcome>> compare(const Scenario& scenario, unsigned jobs = 1,
                                       const std::function<void(double)>& progress = {});

}  // namespace bluelight::simulator
