#pragma once

#include <map>
#include <string>

#include "engine/engine.hpp"
#include "lab/simulator/outcome.hpp"

namespace bluelight::simulator {

/// Writes the course of a run into its outcome, a step of time at once.
class Recorder {
 public:
  static constexpr std::size_t steps = 240;

  Recorder(Duration duration, Outcome& outcome);

  /// When the present step ends. After the last, never.
  [[nodiscard]] Duration step_end() const;
  /// Where to count what happens now.
  Step& step() { return present_ < steps ? outcome_.steps[present_] : after_the_end_; }
  void end_step(const Engine& engine);

  /// Looks at the pools, unless it has just done so.
  void glance(const Engine& engine, Duration now);
  void note(const Event& event);
  void finish();

 private:
  void sample_pools(const Engine& engine);
  PoolHistory::Sample& sample_of(const std::string& pool);

  Outcome& outcome_;
  std::size_t present_ = 0;
  Step after_the_end_;
  Duration next_glance_{};
  std::map<std::string, PoolHistory> pools_;
};

}  // namespace bluelight::simulator
