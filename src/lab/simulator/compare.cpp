#include <algorithm>
#include <future>

#include "lab/simulator/arrivals.hpp"
#include "lab/simulator/run.hpp"

namespace bluelight::simulator {

Expected<std::vector<Outcome>> compare(const Scenario& scenario, unsigned jobs,
                                       const std::function<void(double)>& progress) {
  const std::size_t count = scenario.policies.size();
  std::vector<Expected<Outcome>> results(count);
  std::atomic<std::int64_t> calls_over = 0;
  std::atomic<std::size_t> taken = 0;
  // From the back: the policy under study usually stands last, and takes the longest.
  const auto work = [&] {
    for (std::size_t turn = taken++; turn < count; turn = taken++) {
      results[count - 1 - turn] = run(scenario, scenario.policies[count - 1 - turn], calls_over);
    }
  };
  std::vector<std::future<void>> workers(std::clamp<std::size_t>(jobs, 1, count));
  for (std::future<void>& worker : workers) worker = std::async(std::launch::async, work);

  double calls = 1;
  for (const Traffic& traffic : scenario.traffic)
    calls += expected_calls(traffic) * static_cast<double>(count);
  for (std::future<void>& worker : workers) {
    while (progress && worker.wait_for(std::chrono::milliseconds{100}) != std::future_status::ready) {
      progress(std::min(static_cast<double>(calls_over) / calls, 1.0));
    }
    worker.get();
  }

  std::vector<Outcome> outcomes;
  for (Expected<Outcome>& result : results) {
    if (!result) return fail(std::move(result.error()));
    outcomes.push_back(std::move(*result));
  }
  return outcomes;
}

}  // namespace bluelight::simulator
