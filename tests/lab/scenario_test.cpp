#include <fmt/format.h>

#include "lab/simulations.hpp"
#include "lab/simulator/arrivals.hpp"

namespace bluelight::simulator {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

TEST(Scenario, EveryShippedOneIsFoundByNameAndRuns) {
  EXPECT_THAT(shipped_scenarios(),
              testing::IsSupersetOf({"air-crash", "ambulance-surge", "two-station-attack"}));
  for (const std::string_view name : shipped_scenarios()) {
    Scenario scenario = must(load_scenario(std::string(name), {.policies = {"public-safety"}}));
    double calls = 0;
    for (const Traffic& traffic : scenario.traffic) calls += expected_calls(traffic);
    for (Traffic& traffic : scenario.traffic) traffic.scale *= 300 / calls;
    EXPECT_GT(must(compare(scenario))[0].traffic[0].completed, 0) << name;
  }
  EXPECT_THAT(error_of(load_scenario("aircrash")), HasSubstr("did you mean 'air-crash'"));
}

TEST(Scenario, GivesEveryPolicyItsNetworkAndTheCommandLineHasTheLastWord) {
  const Scenario crash = must(load_scenario("air-crash"));
  ASSERT_EQ(crash.policies.size(), 3);
  for (const auto& policy : crash.policies) {
    EXPECT_EQ(policy->pools[0].bandwidth, both_ways(mbit_s(2000)));
    EXPECT_EQ(policy->pools.at(1).calls, 200);
  }
  const Scenario changed = must(
      load_scenario("air-crash", {.policies = {"es-reference", "es-reference"}, .bandwidth = mbit_s(80)}));
  EXPECT_EQ(changed.policies[0]->pools[0].bandwidth, both_ways(mbit_s(80)));
  EXPECT_EQ(changed.policies[0]->name, "es-reference");
  EXPECT_EQ(changed.policies[1]->name, "es-reference-2");
  EXPECT_THAT(changed.warnings, testing::ElementsAre(HasSubstr("below the lowest band")));
}

TEST(Scenario, ReadsARateInAnyUnit) {
  for (const auto rate :
       {"rate: 2/s", "rate: 120 / min", "rate: 7200 calls/hour", "rate: 600/5 min", "erlangs: 240"}) {
    const Scenario scenario =
        must(scenario_from_text(fmt::format("{{duration: 1 h, traffic: {{name: a, {}}}}}", rate)));
    EXPECT_DOUBLE_EQ(std::get<Curve>(scenario.traffic[0].arrivals).points.back().calls_per_second, 2) << rate;
  }
}

TEST(Scenario, AMistakeNamesItsLine) {
  const std::string head = "duration: 1 h\npolicies: es-reference\nresponders: {name: crew, members: 5}\n";
  const std::string traffic = "\ntraffic: {name: a, erlangs: 1}";
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"trafic: []", "did you mean 'traffic'"},
           {"traffic: []", "empty"},
           {"traffic: {name: a}", "one of 'rate'"},
           {"traffic: {name: a, rate: 5}", "20/s"},
           {"traffic: {name: a, erlangs: -1}", "from 0"},
           {"traffic: {name: a, erlangs: {2 min: 1, 1 min: 2}}", "later than"},
           {"traffic: {name: a, erlangs: {2 h: 1}}", "ends at"},
           {"traffic: {name: a, erlangs: 1, holding: 60}", "unit"},
           {"traffic: {name: a, erlangs: 1, holding: 0 s}", "more than 0"},
           {"traffic: {name: a, erlangs: 1, category: gould}", "did you mean 'gold'"},
           {"traffic: {name: a, erlangs: 1, category: emergency}", "emergency: sos"},
           {"traffic: {name: a, erlangs: 1, responders: crow}", "did you mean 'crew'"},
           {"traffic: {name: a, erlangs: 1, application: mcptt}", "responders"},
           {"traffic: {name: a, erlangs: 1, cells: 7}", "001-01-42"},
           {"traffic: {name: a, replay: missing.csv}", "missing.csv"},
           {"traffic: [{name: a, erlangs: 1}, {name: a, erlangs: 1}]", "twice"},
           {"capacity: {borrowing: true}" + traffic, "borrowing"},
           {"capacity: {mix: {gold: 90%}}" + traffic, "100%"},
           {"events: {at: 1 s, assign: crew, to: x}" + traffic, "no incident 'x'"},
           {"events: {at: 1 s, responder_emergency: crew, members: 6, for: 1 s}" + traffic, "1-5"},
           {"events: {at: 1 s, hold: nowhere, stage: 2, for: 1 s}" + traffic, "no pool"},
           {"events: {at: 1 s}" + traffic, "needs one of"},
           {"erlang_b: {circuits: 5}\ntraffic: {name: a, erlangs: {0 s: 1, 1 h: 2}}", "steady"},
       }) {
    EXPECT_THAT(error_of(scenario_from_text(head + text, "s.yaml")),
                AllOf(StartsWith("s.yaml:4: "), HasSubstr(cause)))
        << text;
  }
  EXPECT_THAT(error_of(scenario_from_text(head + "traffic: {name: a, rate: 1e9/s}")),
              HasSubstr("lower the traffic"));
}

TEST(Timestamp, ReadsTheSameHoweverItIsSpelt) {
  const Time expected = *parse_time("2018-11-05T16:30:00Z");
  for (const auto text :
       {"2018-11-05 16:30", "2018-11-05T16:30:00.000Z", "2018-11-05 11:30:00-05:00", "2018-11-05T17:30+0100",
        "2018/11/5 4:30 PM", "5/11/2018 16:30", "05.11.2018 16.30", "5.11.18, 16:30:00", "5-Nov-18 16:30",
        "Nov 5, 2018 at 4:30 p.m.", "Monday, 5th November 2018 16:30", "Mon, 05 Nov 2018 16:30:00 GMT",
        "Mon Nov  5 16:30:00 2018", "16:30 05-11-2018", "20181105T163000Z", "201811051630", "1541435400",
        "1541435400000", "1541435400.0"}) {
    const auto stamp = parse_timestamp(text, DateOrder::dmy);
    ASSERT_TRUE(stamp) << stamp.error();
    EXPECT_EQ(stamp->universal(), expected) << text;
  }
  EXPECT_EQ(parse_timestamp("11/5/2018 12:30 AM", DateOrder::mdy)->local, expected - 16h);
  for (const auto text :
       {"", "soon", "2018-02-30 10:00", "2018-11-05 25:00", "2018-11-05 10:61", "2018-11-05 16:30 EST",
        "2018-11-05 16:30 PM", "2018-11 16:30", "43409.6875", "2018-267-05 10:00"}) {
    EXPECT_FALSE(parse_timestamp(text, DateOrder::dmy)) << text;
  }
}

std::vector<Duration> replayed_times(std::string_view csv, const ReplayOptions& options = {}) {
  const Replay replay = must(read_replay(CsvFile(csv).path, options));
  std::vector<Duration> times(replay.rows.size());
  std::ranges::transform(replay.rows, times.begin(), &Replay::Row::at);
  return times;
}

TEST(Replay, ReadsAFileHoweverItWasSaved) {
  for (const auto csv :
       {"time\n2024-02-12 23:59\n2024-02-13 00:01\n",
        "\ufeffCalls in February\r\n\r\nType;Call Time\r\na;13/02/2024 00:01\r\nb;12/02/2024 23:59\r\n",
        "Date,Time\n2/12/2024,11:59 PM\n2/13/2024,12:01 AM\n",
        "timestamp\n2024-02-12T23:59:00Z\n2024-02-13T01:01:00+01:00\n", "seconds\n30\n150\n"}) {
    EXPECT_THAT(replayed_times(csv), testing::ElementsAre(0s, 2min)) << csv;
  }
}

TEST(Replay, SaysWhatIsAmbiguousOrWrong) {
  const auto error = [](std::string_view csv) { return error_of(read_replay(CsvFile(csv).path, {})); };
  constexpr std::string_view either = "time\n01/02/2024 10:00\n02/02/2024 10:00\n";
  EXPECT_THAT(error(either),
              AllOf(HasSubstr("row 2"), HasSubstr("2024-02-01 or 2024-01-02"), HasSubstr("--date-order")));
  EXPECT_EQ(replayed_times(either, {.date_order = DateOrder::dmy}).back(), 24h);
  EXPECT_EQ(replayed_times(either, {.date_order = DateOrder::mdy}).back(), 31 * 24h);
  EXPECT_THAT(error("time\n13/02/2024 10:00\n02/13/2024 10:00\n"), HasSubstr("row 3"));
  EXPECT_THAT(error("time\n2024-02-01 10:00\n2024-02-01 10:00Z\n"), HasSubstr("time zone"));
  EXPECT_THAT(error("time\n45323.5\n"), HasSubstr("spreadsheet's days"));
  EXPECT_THAT(error("time,duration\n10:00,1:30\n"), HasSubstr("hours or minutes"));
  EXPECT_THAT(error("date\n2024-02-01\n"), HasSubstr("no time of day"));
  EXPECT_THAT(error("when,what\n10:00,fire\n"), HasSubstr("--column"));
  EXPECT_THAT(error("time\n"), HasSubstr("no calls"));
  EXPECT_FALSE(parse_replay_bound("01/02/2024"));
}

TEST(Replay, ScalesTheChosenRowsWithTheirOwnLengths) {
  const CsvFile file(
      "time,type,duration\n2024-02-01 09:00,EMS: fall,5\n2024-02-01 10:05,EMS: fall,0:01:00\n"
      "2024-02-01 10:06,Fire,7\n2024-02-01 10:09,ems: burn,30\n");
  const Outcome outcome =
      simulate(fmt::format(R"({{policies: public-safety, traffic: {{name: a, emergency: sos,
      scale: 50.5, replay: {{file: {}, from: "2024-02-01 10:00", where: {{Type: EMS}}}}}}}})",
                           file.path))[0];
  EXPECT_EQ(outcome.step, 2500ms);
  EXPECT_EQ(outcome.traffic[0].completed, 101);
  EXPECT_DOUBLE_EQ(outcome.traffic[0].talk_seconds, 51 * 60 + 50 * 30);
}

TEST(Replay, PlaysThreeYearsOfRealCalls) {
  const std::string path = "../shared/data/911-montgomery.csv";
  if (!std::ifstream(path)) GTEST_SKIP() << path << " is not there";
  const Scenario scenario = must(load_scenario(path, {.policies = {"public-safety"}}));
  EXPECT_EQ(must(compare(scenario))[0].traffic[0].completed, 3051);
}

}  // namespace
}  // namespace bluelight::simulator
