#include "lab/simulator/recorder.hpp"

#include <algorithm>

namespace bluelight::simulator {
namespace {

constexpr std::size_t most_pools_kept = 8;

double part_of(const PoolReport& pool, Load use, std::int64_t Load::* dimension) {
  return static_cast<double>(use.*dimension) / static_cast<double>(pool.capacity.*dimension);
}

double peak_of(const PoolHistory& pool) {
  return std::ranges::max_element(pool.samples, {}, &PoolHistory::Sample::total)->total;
}

}  // namespace

Recorder::Recorder(Duration duration, Outcome& outcome) : outcome_(outcome) {
  constexpr auto count = static_cast<std::int64_t>(steps);
  outcome.step = (duration + Duration{count - 1}) / count;
  outcome.steps.resize(steps);
}

Duration Recorder::step_end() const {
  return present_ < steps ? outcome_.step * static_cast<std::int64_t>(present_ + 1) : Duration::max();
}

void Recorder::end_step(const Engine& engine) {
  sample_pools(engine);
  ++present_;
}

void Recorder::glance(const Engine& engine, Duration now) {
  const auto calls = static_cast<std::int64_t>(engine.totals().calls);
  outcome_.most_calls_at_once = std::max(outcome_.most_calls_at_once, calls);
  if (now < next_glance_ || present_ == steps) return;
  next_glance_ = now + std::chrono::seconds{1};
  sample_pools(engine);
}

void Recorder::note(const Event& event) {
  if (event.type != "stage.changed") return;
  const auto detail = [&](std::string_view name) -> const Event::Value& {
    return std::ranges::find_if(event.details, [&](const auto& pair) { return pair.first == name; })->second;
  };
  const auto stage = static_cast<StageIndex>(std::get<std::int64_t>(detail("to")) - 1);
  ++outcome_.stage_changes;
  outcome_.highest_stage = std::max(outcome_.highest_stage, stage);
  if (present_ == steps) return;
  PoolHistory::Sample& sample = sample_of(std::get<std::string>(detail("pool")));
  sample.stage = std::max(sample.stage, stage);
}

void Recorder::finish() {
  std::vector<PoolHistory>& pools = outcome_.pools;
  for (auto& [name, history] : pools_) pools.push_back(std::move(history));
  const std::string& network = outcome_.policy->pools.front().name;
  std::ranges::stable_sort(pools, std::greater{}, [&](const PoolHistory& pool) {
    return std::pair(pool.name == network, peak_of(pool));
  });
  pools.resize(std::min(pools.size(), most_pools_kept));
}

void Recorder::sample_pools(const Engine& engine) {
  for (const PoolReport& pool : engine.pools(true)) {
    PoolHistory::Sample& sample = sample_of(pool.name);
    sample.stage = std::max(sample.stage, pool.stage);
    for (const auto dimension : {&Load::uplink, &Load::downlink, &Load::calls}) {
      if (part_of(pool, pool.use, dimension) <= sample.total) continue;
      sample.total = part_of(pool, pool.use, dimension);
      for (CategoryIndex category = 0; category < sample.load.size(); ++category) {
        sample.load[category] = part_of(pool, pool.categories[category].use, dimension);
      }
    }
  }
}

PoolHistory::Sample& Recorder::sample_of(const std::string& pool) {
  PoolHistory& history = pools_[pool];
  if (history.samples.empty()) {
    history.name = pool;
    history.samples.assign(steps, {.load = std::vector<double>(outcome_.policy->plan.categories.size())});
  }
  return history.samples[present_];
}

}  // namespace bluelight::simulator
