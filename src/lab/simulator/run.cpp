#include "lab/simulator/run.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "lab/simulator/agenda.hpp"
#include "lab/simulator/arrivals.hpp"
#include "lab/simulator/network.hpp"
#include "lab/simulator/recorder.hpp"

namespace bluelight::simulator {
namespace {

constexpr std::size_t most_callers_at_once = 4'000'000;

struct Caller {
  Random luck;
  Duration left{};         ///< To talk.
  Duration since{};        ///< Up to when its talking is counted.
  std::uint64_t plan = 0;  ///< Which entry of the agenda is still meant.
  Network::Device device;
  std::uint32_t traffic = 0;
  std::uint16_t retries = 0;
  bool talking = false;
  bool with_video = false;
  bool has_connected = false;
};

/// The callers: they dial, talk, hang up, and try again.
class Run final : Network::Listener {
 public:
  Run(const Scenario& scenario, std::shared_ptr<const Policy> policy, std::atomic<std::int64_t>& calls_over)
      : scenario_(scenario),
        calls_over_(calls_over),
        outcome_{.policy = policy, .traffic = std::vector<Tally>(scenario.traffic.size())},
        recorder_(scenario.duration, outcome_),
        network_(scenario, std::move(policy), *this) {
    for (const Traffic& traffic : scenario.traffic) {
      upcoming_.push_back(arrivals_.emplace_back(Arrivals::of(traffic, scenario.seed))->next());
    }
  }

  Expected<Outcome> play() {
    for (const Dispatch& event : scenario_.events) {
      const auto done = play_until(event.at).and_then([&] { return network_.dispatch(event); });
      if (!done) return fail(done.error());
    }
    if (const auto done = play_until(Duration::max()); !done) return fail(done.error());

    recorder_.finish();
    for (std::size_t traffic = 0; traffic < outcome_.traffic.size(); ++traffic) {
      outcome_.kinds[kind_of(traffic)] += outcome_.traffic[traffic];
    }
    return std::move(outcome_);
  }

 private:
  static Duration time_of(const std::optional<Arrival>& arrival) {
    return arrival ? arrival->at : Duration::max();
  }
  [[nodiscard]] std::size_t kind_of(std::size_t traffic) const {
    return static_cast<std::size_t>(scenario_.traffic[traffic].kind);
  }

  Expected<void> play_until(Duration end) {
    while (callers_.size() < most_callers_at_once) {
      const auto arrival = std::ranges::min_element(upcoming_, {}, time_of);
      const Duration time = std::min({time_of(*arrival), agenda_.next(), recorder_.step_end(), end});
      if (time == Duration::max()) return {};
      // A timer may end a call, whose caller then has a plan that is due sooner.
      if (!network_.advance_towards(time)) continue;
      if (time == end) return {};
      if (time == recorder_.step_end()) {
        recorder_.end_step(network_.engine());
      } else if (time == agenda_.next()) {
        follow_plan();
      } else {
        arrive(static_cast<std::size_t>(arrival - upcoming_.begin()));
      }
    }
    return fail(fmt::format("more than {} million callers at once; lower the traffic or the scale",
                            most_callers_at_once / 1'000'000));
  }

  void arrive(std::size_t traffic) {
    Arrival arrival = *std::exchange(upcoming_[traffic], arrivals_[traffic]->next());
    if (free_lines_.empty()) {
      free_lines_.push_back(static_cast<Line>(callers_.size()));
      callers_.emplace_back();
    }
    const Line line = free_lines_.back();
    free_lines_.pop_back();
    const Network::Device device = network_.take_device(traffic, arrival.luck.uniform());
    callers_[line] = {.luck = arrival.luck,
                      .left = arrival.holding,
                      .device = device,
                      .traffic = static_cast<std::uint32_t>(traffic)};
    ++outcome_.traffic[traffic].calls;
    if (arrival.at > Duration{}) ++recorder_.step().calls[kind_of(traffic)];
    dial(line);
  }

  void plan(Line line, Duration delay) {
    callers_[line].plan = ++plans_;
    agenda_.add({network_.now() + delay, plans_, line});
  }

  void follow_plan() {
    const Intent due = agenda_.take();
    Caller& caller = callers_[due.line];
    if (caller.plan != due.number) return;
    if (!caller.talking) return dial(due.line);
    stop_talking(caller);
    network_.hang_up(due.line);
    leave(due.line, &Tally::completed);
  }

  void dial(Line line) {
    const Caller& caller = callers_[line];
    count(caller, &Tally::tries, &Step::tries);
    network_.dial(line, caller.traffic, caller.device);
    recorder_.glance(network_.engine(), network_.now());
  }

  void count(const Caller& caller, std::int64_t Tally::* in_all, Step::Counts Step::* in_step) {
    ++(outcome_.traffic[caller.traffic].*in_all);
    ++(recorder_.step().*in_step)[kind_of(caller.traffic)];
  }

  void count_talking(Caller& caller) {
    const Duration talked = network_.now() - std::exchange(caller.since, network_.now());
    caller.left -= talked;
    Tally& tally = outcome_.traffic[caller.traffic];
    tally.talk_seconds += seconds_in(talked);
    if (!scenario_.traffic[caller.traffic].video) return;
    tally.video_seconds_asked += seconds_in(talked);
    if (caller.with_video) tally.video_seconds += seconds_in(talked);
  }

  void stop_talking(Caller& caller) {
    count_talking(caller);
    caller.talking = false;
  }

  bool tries_again(Line line, Share Retry::* chance) {
    Caller& caller = callers_[line];
    const Retry& retry = scenario_.traffic[caller.traffic].retry;
    if (caller.retries == retry.most || !caller.luck.happens(retry.*chance)) return false;
    ++caller.retries;
    plan(line, from_seconds(seconds_in(retry.after) * caller.luck.exponential()));
    return true;
  }

  void suffer_loss(Line line) {
    if (tries_again(line, &Retry::chance)) return;
    const Caller& caller = callers_[line];
    if (network_.has_room(caller.traffic, caller.device)) ++outcome_.traffic[caller.traffic].lost_while_idle;
    leave(line, &Tally::lost);
  }

  void leave(Line line, std::int64_t Tally::* ending) {
    Caller& caller = callers_[line];
    ++(outcome_.traffic[caller.traffic].*ending);
    caller.plan = 0;
    network_.give_back(caller.traffic, caller.device);
    free_lines_.push_back(line);
    constexpr std::int64_t batch = 256;
    if (++callers_gone_ % batch == 0) calls_over_ += batch;
  }

  void connected(Line line, bool with_video) override {
    Caller& caller = callers_[line];
    if (!std::exchange(caller.has_connected, true)) ++outcome_.traffic[caller.traffic].connected;
    caller.talking = true;
    caller.with_video = with_video;
    caller.since = network_.now();
    plan(line, caller.left);
  }

  void refused(Line line, Refusal refusal) override {
    count(callers_[line], &Tally::refusals, &Step::refusals);
    ++outcome_.traffic[callers_[line].traffic].refusals_by_cause[refusal];
    suffer_loss(line);
  }

  void aborted(Line line, EndCause cause) override {
    Caller& caller = callers_[line];
    stop_talking(caller);
    if (cause != EndCause::holding_time) {
      count(caller, &Tally::drops, &Step::drops);
      suffer_loss(line);
    } else if (caller.left == Duration{}) {
      leave(line, &Tally::completed);
    } else if (!tries_again(line, &Retry::when_cut)) {
      leave(line, &Tally::cut_short);
    }
  }

  void video_changed(Line line, bool with_video) override {
    Caller& caller = callers_[line];
    if (!caller.talking) return;
    count_talking(caller);
    caller.with_video = with_video;
  }

  void noted(const Event& event) override { recorder_.note(event); }

  const Scenario& scenario_;
  std::atomic<std::int64_t>& calls_over_;
  Outcome outcome_;
  Recorder recorder_;
  Network network_;
  std::vector<std::unique_ptr<Arrivals>> arrivals_;  ///< By traffic.
  std::vector<std::optional<Arrival>> upcoming_;     ///< Likewise.
  std::vector<Caller> callers_;                      ///< By line.
  std::vector<Line> free_lines_;
  Agenda agenda_;
  std::uint64_t plans_ = 0;
  std::int64_t callers_gone_ = 0;
};

}  // namespace

Expected<Outcome> run(const Scenario& scenario, std::shared_ptr<const Policy> policy,
                      std::atomic<std::int64_t>& calls_over) {
  return Run(scenario, std::move(policy), calls_over).play();
}

}  // namespace bluelight::simulator
