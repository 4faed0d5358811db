#include "lab/simulator/blocking.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "lab/simulator/recorder.hpp"

namespace bluelight::simulator {

double erlang_b(double erlangs, std::int64_t circuits) {
  double blocking = 1;
  for (std::int64_t circuit = 1; circuit <= circuits; ++circuit) {
    blocking = erlangs * blocking / (static_cast<double>(circuit) + erlangs * blocking);
  }
  return blocking;
}

// Refusals come in bursts, so single tries are not independent; long batches of them nearly are.
std::optional<Blocking> blocking_of(const Scenario& scenario, const Outcome& outcome) {
  if (!scenario.circuits) return std::nullopt;
  constexpr std::size_t batches = 20;
  constexpr double student_t = 2.093;  // At 95%, with 19 degrees of freedom.
  const Traffic& traffic = scenario.traffic.front();
  const auto kind = static_cast<std::size_t>(traffic.kind);
  std::array<double, batches> tries{};
  std::array<double, batches> refusals{};
  for (std::size_t step = 0; step < Recorder::steps; ++step) {
    tries[step * batches / Recorder::steps] += static_cast<double>(outcome.steps[step].tries[kind]);
    refusals[step * batches / Recorder::steps] += static_cast<double>(outcome.steps[step].refusals[kind]);
  }

  Blocking blocking;
  blocking.erlangs = std::get<Curve>(traffic.arrivals).points.front().calls_per_second * traffic.scale *
                     seconds_in(traffic.holding.mean);
  blocking.theory = erlang_b(blocking.erlangs, *scenario.circuits);
  const double all_tries = std::max(std::accumulate(tries.begin(), tries.end(), 0.0), 1.0);
  blocking.simulated = std::accumulate(refusals.begin(), refusals.end(), 0.0) / all_tries;
  double squares = 0;
  for (std::size_t batch = 0; batch < batches; ++batch) {
    squares += std::pow(refusals[batch] - blocking.simulated * tries[batch], 2);
  }
  // With no refusal at all the batches show no spread, and the rule of three gives the bound.
  blocking.margin = std::max(student_t * std::sqrt(squares * batches / (batches - 1)), 3.0) / all_tries;
  return blocking;
}

}  // namespace bluelight::simulator
