#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "engine/effects.hpp"
#include "lab/simulator/scenario.hpp"

namespace bluelight::simulator {

/// A call is one caller's wish to talk, with all its tries. It ends as completed, cut short or lost.
struct Tally {
  std::int64_t calls = 0;
  std::int64_t connected = 0;  ///< At least once.
  std::int64_t completed = 0;
  std::int64_t cut_short = 0;  ///< By a holding-time limit.
  std::int64_t lost = 0;       ///< Refused or dropped, and not tried again.
  std::int64_t lost_while_idle = 0;

  std::int64_t tries = 0;
  std::int64_t refusals = 0;
  std::int64_t drops = 0;
  std::map<Refusal, std::int64_t> refusals_by_cause;

  double talk_seconds = 0;
  double video_seconds_asked = 0;
  double video_seconds = 0;

  bool operator==(const Tally&) const = default;
  Tally& operator+=(const Tally& other);
};

/// What happened in one step of time, by kind of call.
struct Step {
  using Counts = std::array<std::int64_t, call_kinds>;

  Counts calls{};  ///< Without those that are under way at the start.
  Counts tries{};
  Counts refusals{};
  Counts drops{};
};

struct PoolHistory {
  /// A step's fullest moment, and its highest stage.
  struct Sample {
    std::vector<double> load;  ///< By category, as a part of the capacity that is scarcest.
    double total = 0;
    StageIndex stage = 0;
  };

  std::string name;
  std::vector<Sample> samples;  ///< By step.
};

/// How one policy fared.
struct Outcome {
  std::shared_ptr<const Policy> policy;
  std::vector<Tally> traffic;  ///< As in the scenario.
  std::array<Tally, call_kinds> kinds;
  Duration step{};
  std::vector<Step> steps;
  std::vector<PoolHistory> pools;  ///< The network first, then the fullest of the others.
  StageIndex highest_stage = 0;    ///< In any pool.
  std::int64_t stage_changes = 0;
  std::int64_t most_calls_at_once = 0;
};

}  // namespace bluelight::simulator
