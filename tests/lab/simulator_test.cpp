#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "lab/simulations.hpp"
#include "lab/simulator/arrivals.hpp"
#include "lab/simulator/blocking.hpp"
#include "lab/simulator/report/report.hpp"

namespace bluelight::simulator {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view small_surge = R"(
duration: 12 min
capacity: {bandwidth: 20 Mbit/s, subscribers: 200}
responders: [{name: fire, members: 10}]
traffic:
  - {name: sos, emergency: sos, audio: 64 kbit/s, video: 576 kbit/s, holding: 1 min,
     erlangs: {1 min: 1, 3 min: 30, 8 min: 30, 9 min: 1}, retry: &retry {chance: 70%, after: 10 s}}
  - {name: gold, category: gold, audio: 64 kbit/s, video: 576 kbit/s, erlangs: 12, retry: *retry}
  - {name: bronze, erlangs: 25, retry: *retry}
  - {name: talk, responders: fire, application: mcptt, holding: 30 s, erlangs: 4}
events:
  - {at: 1 min, incident: blaze, severity: 2}
  - {at: 2 min, assign: fire, to: blaze}
  - {at: 4 min, responder_emergency: fire, members: 2, for: 1 min}
  - {at: 5 min, immediate_peril: fire, members: 3-4, for: 1 min}
  - {at: 11 min, close: blaze}
)";

std::vector<Arrival> arrivals_of(std::string_view traffic) {
  const Scenario scenario = must(scenario_from_text(
      fmt::format("{{duration: 1000 s, policies: es-reference, traffic: {{name: a, {}}}}}", traffic)));
  std::vector<Arrival> all;
  const auto arrivals = Arrivals::of(scenario.traffic.front(), 1);
  while (const auto next = arrivals->next()) all.push_back(*next);
  return all;
}

TEST(Arrivals, FollowTheCurve) {
  const auto all = arrivals_of("rate: {0 s: 0/s, 400 s: 100/s, 600 s: 0/s}");
  const auto before = [&](Duration time) {
    return static_cast<double>(
        std::ranges::count_if(all, [&](const Arrival& call) { return call.at < time; }));
  };
  EXPECT_TRUE(std::ranges::is_sorted(all, {}, &Arrival::at));
  EXPECT_NEAR(before(200s), 5'000, 250);
  EXPECT_NEAR(before(400s), 20'000, 500);
  EXPECT_NEAR(before(500s), 27'500, 600);
  EXPECT_EQ(before(600s), all.size());
}

TEST(Arrivals, HoldTheLoadFromTheFirstMomentWhateverTheHoldingTime) {
  for (const auto distribution : names_of(Distribution{})) {
    const auto all =
        arrivals_of(fmt::format("erlangs: 4000, holding: {{mean: 100 s, distribution: {}}}", distribution));
    for (const Duration time : {0s, 50s, 200s, 900s}) {
      const auto talking = [&](const Arrival& call) {
        return call.at <= time && time < call.at + call.holding;
      };
      EXPECT_NEAR(static_cast<double>(std::ranges::count_if(all, talking)), 4000, 220) << distribution;
    }
  }
}

TEST(Simulator, RepeatsItselfOnAnyNumberOfThreadsUntilTheSeedChanges) {
  const auto report = [](unsigned jobs, std::uint64_t seed) {
    Scenario scenario = must(scenario_from_text(small_surge, "test.yaml", {.seed = seed}));
    const auto outcomes = must(compare(scenario, jobs));
    scenario.seed = 0;
    return json_report(scenario, outcomes);
  };
  const std::string first = report(1, 7);
  EXPECT_TRUE(report(3, 7) == first);
  EXPECT_FALSE(report(1, 8) == first);
}

TEST(Simulator, OffersEveryPolicyTheSameCallsAndAccountsForEach) {
  const auto outcomes = simulate(small_surge);
  ASSERT_EQ(outcomes.size(), 3);
  for (const Outcome& outcome : outcomes) {
    for (std::size_t step = 0; step < outcome.steps.size(); ++step) {
      ASSERT_EQ(outcome.steps[step].calls, outcomes[0].steps[step].calls);
      ASSERT_LE(outcome.pools.front().samples[step].total, 1);
    }
    for (const Tally& tally : outcome.traffic) {
      EXPECT_GT(tally.calls, 50);
      EXPECT_EQ(tally.calls, tally.completed + tally.cut_short + tally.lost);
      EXPECT_EQ(tally.tries, tally.completed + tally.refusals + tally.drops);
    }
  }
}

TEST(Simulator, TellsThePoliciesApart) {
  const auto outcomes = simulate(small_surge);
  const auto of = [&](std::size_t policy, CallKind kind) {
    return outcomes[policy].kinds[static_cast<std::size_t>(kind)];
  };
  EXPECT_EQ(of(0, CallKind::commercial).drops, 0);
  EXPECT_EQ(of(0, CallKind::commercial).lost_while_idle, 0);
  EXPECT_GT(of(0, CallKind::mc_voice).refusals, 0);
  EXPECT_EQ(outcomes[1].highest_stage, 4);
  EXPECT_GT(of(1, CallKind::commercial).drops, 0);
  EXPECT_GT(of(1, CallKind::commercial).lost_while_idle, 0);

  EXPECT_GE(of(2, CallKind::emergency).completed, of(1, CallKind::emergency).completed);
  EXPECT_EQ(of(2, CallKind::mc_voice).refusals, 0);
  EXPECT_GT(of(2, CallKind::commercial).completed, of(1, CallKind::commercial).completed);
  EXPECT_EQ(of(2, CallKind::commercial).lost_while_idle, 0);
  EXPECT_LT(of(2, CallKind::commercial).video_seconds, of(2, CallKind::commercial).video_seconds_asked);
}

TEST(Simulator, CongestionStaysInItsCell) {
  const Outcome outcome = simulate(R"(
duration: 10 min
policies: public-safety
pools: [{name: cell, each_cell: true, calls: 10}]
traffic:
  - {name: crowd, cells: 001-01-1, erlangs: 40}
  - {name: quiet, cells: {001-01-2: 1, 001-01-3: 2}, erlangs: 2}
)")[0];
  EXPECT_GT(outcome.traffic[0].lost, outcome.traffic[0].completed);
  EXPECT_EQ(outcome.traffic[0].lost_while_idle, 0);
  EXPECT_EQ(outcome.traffic[1].lost, 0);
  ASSERT_EQ(outcome.pools.size(), 4);
  EXPECT_EQ(outcome.pools[1].name, "cell:001-01-1");
}

TEST(Simulator, DispatchChangesWhoGetsThrough) {
  const auto lost = [](const std::string& events) {
    return simulate(R"(
duration: 5 min
capacity: {calls: 10}
policies:
  - extends: first-come-first-served
    priority:
      - {name: raised, when: {responder_emergency: true}, then: {arp: 1, may_preempt: true}}
      - {name: assigned, when: {incident_severity: 1}, then: {arp: 2, may_preempt: true}}
      - {name: rest, then: {arp: 15}}
responders: [{name: crew, members: 5}]
traffic:
  - {name: crew, responders: crew, holding: 10 s, rate: {0 s: 0/s, 10 s: 6/min}}
  - {name: crowd, erlangs: 100}
events: [)" + events +
                    "]")[0]
        .traffic[0]
        .lost;
  };
  const std::string assigned = "{at: 0 s, incident: x, severity: 1}, {at: 0 s, assign: crew, to: x}";
  EXPECT_GT(lost(""), 10);
  EXPECT_EQ(lost(assigned), 0);
  EXPECT_GT(lost(assigned + ", {at: 1 min, close: x}"), 5);
  EXPECT_EQ(lost("{at: 0 s, responder_emergency: crew, for: 10 min}"), 0);
  EXPECT_GT(lost("{at: 0 s, responder_emergency: crew, for: 1 min}"), 5);
}

TEST(Simulator, AHeldStageLastsItsTime) {
  const Outcome outcome =
      simulate(R"({duration: 4 min, policies: es-reference, traffic: {name: a, erlangs: 9},
                                       events: {at: 1 min, hold: default, stage: 5, for: 1 min}})")[0];
  const auto& samples = outcome.pools.front().samples;
  EXPECT_EQ(samples[58].stage, 0);
  EXPECT_EQ(samples[90].stage, 4);
  EXPECT_EQ(samples[90].total, 0);
  EXPECT_EQ(samples[122].stage, 0);
  EXPECT_GT(outcome.traffic[0].drops, 0);
  EXPECT_EQ(outcome.traffic[0].lost_while_idle, outcome.traffic[0].lost);
}

TEST(ErlangB, MatchesThePublishedTables) {
  EXPECT_DOUBLE_EQ(erlang_b(2, 2), 0.4);
  EXPECT_NEAR(erlang_b(4.46, 10), 0.01, 5e-5);
  EXPECT_NEAR(erlang_b(40.26, 50), 0.02, 5e-5);
}

TEST(ErlangB, HoldsTheSimulatedBlockingAndNotThatOfOneCircuitMore) {
  for (const auto distribution : {"exponential", "fixed"}) {
    Scenario scenario = must(scenario_from_text(fmt::format(R"(
duration: 20 h
policies: es-reference
capacity: {{bandwidth: 8 Mbit/s, subscribers: 80}}
traffic: {{name: gold, category: gold, erlangs: 4, holding: {{mean: 30 s, distribution: {}}}}}
erlang_b: {{circuits: 5}})",
                                                            distribution)));
    const Outcome outcome = must(compare(scenario))[0];
    const Blocking blocking = *blocking_of(scenario, outcome);
    EXPECT_NEAR(blocking.theory, 0.19907, 1e-5);
    EXPECT_NEAR(blocking.simulated, blocking.theory, blocking.margin) << distribution;
    EXPECT_LT(blocking.margin, 0.02);
    scenario.circuits = 6;
    EXPECT_FALSE(blocking_of(scenario, outcome)->agrees());
  }
}

TEST(HoldingTime, ALimitGainsNothingAtLightLoadAndTriplesTheCallersAtHeavyLoad) {
  const auto gain = [](double scale) {
    const auto outcomes = simulate(R"(
duration: 30 min
capacity: {calls: 10}
policies:
  - first-come-first-served
  - extends: first-come-first-served
    holding_time: {congested_above: 80%, limits: {limit: 20 s, action: release}}
traffic: {name: a, emergency: sos, holding: {mean: 60 s, distribution: fixed}, rate: 1/min,
          retry: {chance: 50%, after: 10 s}})",
                                   {.scale = scale});
    EXPECT_EQ(outcomes[0].traffic[0].cut_short, 0);
    return static_cast<double>(outcomes[1].traffic[0].connected) /
           static_cast<double>(outcomes[0].traffic[0].connected);
  };
  EXPECT_EQ(gain(2), 1);
  EXPECT_NEAR(gain(80), 3, 0.3);
}

TEST(Reports, KeepUsersTextAsText) {
  const Scenario scenario = must(scenario_from_text(R"(
name: "</title><script>{x}\e[2J"
description: "<img src=x> & \"Köln\""
duration: 1 min
traffic: [{name: "<b>\"a", erlangs: 5}, {name: b, emergency: sos, erlangs: 1}])"));
  const auto outcomes = must(compare(scenario));
  const std::string html = html_report(scenario, outcomes);
  for (const auto markup : {"<script", "<img", "<b>", "http:", "https:", "nan"})
    EXPECT_FALSE(html.find(markup) != std::string::npos) << markup;
  EXPECT_THAT(html, HasSubstr("&#60;img src=x&#62; &#38; &#34;Köln&#34;"));
  EXPECT_THAT(table_report(scenario, outcomes), Not(HasSubstr("\x1b")));
  const auto json = boost::json::parse(json_report(scenario, outcomes));
  EXPECT_EQ(json.at("scenario").as_string(), scenario.name);
  EXPECT_EQ(json.at("policies").at(2).at("traffic").at("<b>\"a").at("calls"), outcomes[2].traffic[0].calls);
}

}  // namespace
}  // namespace bluelight::simulator
