#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "base/csv.hpp"
#include "base/text.hpp"
#include "policy/calculators.hpp"
#include "policy/capacity.hpp"
#include "policy/policies.hpp"

using namespace bluelight;
using namespace std::chrono_literals;
using testing::ElementsAre;

namespace {

std::shared_ptr<const Policy> reference_with(std::string_view capacity) {
  return test_policy(fmt::format("{{extends: es-reference, capacity: {{{}}}}}", capacity));
}

/// A category's level in each stage, with "-" where it is barred.
std::string levels_of(const Policy& policy, std::string_view name) {
  const CategoryIndex category = policy.plan.find_category(name).value();
  std::string levels;
  for (StageIndex stage = 0; stage < policy.plan.stages.size(); ++stage) {
    levels += policy.plan.allowance(stage, category).barred ? "-" : policy.plan.level(stage, category).name;
  }
  return levels;
}

std::vector<std::int64_t> sessions_of(const Policy& policy, std::string_view name, std::size_t pool = 0) {
  std::vector<std::int64_t> sessions;
  for (const CapacityRow& row : capacity_of(policy.plan, policy.pools.at(pool))) {
    if (policy.plan.categories[row.category].name == name) sessions.push_back(row.sessions);
  }
  return sessions;
}

}  // namespace

TEST(Plan, AllEightyPublishedRowsComeOutOfTheFormula) {
  auto table = CsvReader::open(read_file("tests/policy/data/es-plans.csv", 1 << 20).value()).value();
  int rows = 0;
  int as_printed = 0;
  for (CsvRow row; table.next(row).value(); ++rows) {
    SCOPED_TRACE(row.number);
    const auto cell = [&](std::string_view name) { return row.cells[table.column(name).value()]; };
    const auto policy = reference_with(
        fmt::format("bandwidth: {} Gbit/s, subscribers: {}, mix: {{gold: {}%, silver: {}%, bronze: {}%}}",
                    cell("bandwidth_gbit_s"), cell("subscribers"), cell("gold_pct"), cell("silver_pct"),
                    cell("bronze_pct")));
    const StageIndex stage = std::stoul(cell("stage")) - 1;
    const CategoryIndex category = policy->plan.find_category(cell("category")).value();
    const CapacityRow found = capacity_of(policy->plan, policy->pools[0], stage, category);
    const double mbyte_s = static_cast<double>(found.limit->bit_s) / 8e6;
    const Level& level = policy->plan.level(stage, category);
    const bool barred = policy->plan.allowance(stage, category).barred;
    EXPECT_EQ(fmt::format("{:.2f}", mbyte_s), cell("limit_mbyte_s"));
    EXPECT_EQ(std::to_string(found.sessions), cell("sessions"));
    EXPECT_EQ(barred ? "" : std::to_string(level.audio_qci.value), cell("qci"));
    EXPECT_EQ(barred ? "" : std::to_string(level.nominal.bit_s / 1000), cell("kbit_s"));
    if (std::abs(mbyte_s - std::stod(cell("printed_limit_mbyte_s"))) <= 0.02) ++as_printed;
  }
  EXPECT_EQ(rows, 80);
  EXPECT_EQ(as_printed, 76);
}

TEST(Plan, ASmallNetworkHasTheSameProportions) {
  const auto policy = reference_with("bandwidth: 80 Mbit/s, subscribers: 800");
  EXPECT_THAT(sessions_of(*policy, "emergency"), ElementsAre(14, 32, 50, 75, 100));
  EXPECT_THAT(sessions_of(*policy, "gold"), ElementsAre(50, 42, 45, 34, 40));
  EXPECT_THAT(sessions_of(*policy, "silver"), ElementsAre(107, 89, 93, 58, 92));
  EXPECT_THAT(sessions_of(*policy, "bronze"), ElementsAre(150, 122, 112, 70, 0));
}

TEST(Plan, BandwidthPerSubscriberPicksTheBandAtOrBelow) {
  const std::pair<int, const char*> cases[] = {
      {59'999, "12222 3333- 444--"},  {60'000, "12222 3333- 444--"},  {69'999, "12222 3333- 444--"},
      {70'000, "12222 33334 444--"},  {80'000, "12222 33334 4444-"},  {99'999, "12222 33334 4444-"},
      {100'000, "11222 33334 4444-"}, {105'000, "11122 33334 4444-"}, {110'000, "11112 33334 4444-"},
      {115'000, "11111 33334 4444-"}};
  for (const auto& [bit_s, levels] : cases) {
    const auto policy = reference_with(fmt::format("bandwidth: {} kbit/s, subscribers: 1000", bit_s));
    EXPECT_EQ(
        levels_of(*policy, "gold") + " " + levels_of(*policy, "silver") + " " + levels_of(*policy, "bronze"),
        levels)
        << bit_s;
    EXPECT_EQ(policy->warnings.size(), bit_s < 60'000 ? 1 : 0);
  }
}

TEST(Plan, ABarredCategorysShareGoesToGold) {
  const auto policy = reference_with("bandwidth: 60 Mbit/s, subscribers: 1000");
  const CategoryIndex gold = policy->plan.find_category("gold").value();
  EXPECT_EQ(policy->plan.allowance(3, gold).share.of(1000), 137 + 28);
  EXPECT_EQ(policy->plan.allowance(4, gold).share, percent(20));
}

TEST(Plan, EveryPlanHandsOutExactlyTheBandwidth) {
  std::mt19937 random(7);
  for (int round = 0; round < 60; ++round) {
    const auto gold = random() % 11 * 10;
    const auto silver = random() % (101 - gold);
    const std::string text = fmt::format(
        "{{extends: {}, capacity: {{bandwidth: {} kbit/s, subscribers: 997, mix: {{gold: {}%, silver: {}%, "
        "bronze: {}%}}}}}}",
        round % 2 == 0 ? "es-reference" : "public-safety", 50'000 + random() % 80'000, gold, silver,
        100 - gold - silver);
    const auto policy = test_policy(text);
    for (const Stage& stage : policy->plan.stages) {
      std::int64_t total = 0;
      for (const Allowance& allowance : stage.allowances) {
        EXPECT_GE(allowance.share.parts, 0) << text;
        total += allowance.share.parts;
      }
      EXPECT_EQ(total, Share::whole) << text;
    }
  }
}

TEST(Plan, AHandWrittenTableStandsAlone) {
  const auto policy = test_policy(R"(
capacity: {bandwidth: {uplink: 10 Mbit/s, downlink: 50 Mbit/s}}
levels: {hd: {audio: 100 kbit/s}, low: {audio: 50 kbit/s}}
categories: {alarm: {level: hd}, staff: {level: hd, downgraded: low, downgraded_from: 2}, guests: {level: low}}
emergency: {category: alarm}
stages:
  - {alarm: 10%, staff: 50%, guests: rest}
  - {alarm: 70%, staff: {share: 30%, ambr: 1 Mbit/s}, guests: barred}
  - {alarm: 90%, staff: {share: rest, level: hd}, guests: barred}
)");
  EXPECT_THAT(sessions_of(*policy, "staff"), ElementsAre(50, 60, 10));
  EXPECT_THAT(sessions_of(*policy, "guests"), ElementsAre(80, 0, 0));
  EXPECT_EQ(policy->plan.allowance(1, 1).ambr, both_ways(mbit_s(1)));
  EXPECT_EQ(policy->plan.categories[policy->default_category].name, "guests");
  EXPECT_EQ(policy->priority_for({}).arp, Arp{});
}

TEST(Plan, AHandWrittenTableKeepsWhatStillAppliesOfItsBase) {
  const auto policy = test_policy(R"(
extends: public-safety
categories: {public: {level: 3}}
stages:
  - {emergency: 50%, public: 50%}
  - {emergency: 90%, public: 10%}
)");
  EXPECT_THAT(policy->warnings, testing::IsEmpty());
  EXPECT_EQ(policy->plan.categories.size(), 3);
  EXPECT_EQ(policy->plan.allowance(0, policy->default_category).share, percent(45));
  EXPECT_EQ(policy->holding_limits.size(), 1);
}

TEST(Plan, AnAmbrCapHoldsUntilTheNext) {
  const auto policy =
      test_policy("{extends: es-reference, categories: {gold: {ambr_from_stage: {4: 1 Mbps, 2: 5 Mbps}}}}");
  std::vector<std::int64_t> caps;
  for (const Stage& stage : policy->plan.stages)
    caps.push_back(stage.allowances[1].ambr.value_or(Rates{}).uplink.bit_s);
  EXPECT_THAT(caps, ElementsAre(0, 5'000'000, 5'000'000, 1'000'000, 1'000'000));
}

TEST(Plan, PoolsLimitBandwidthAndCalls) {
  const auto policy = test_policy(R"(
extends: es-reference
pools:
  - {name: airport, cells: [001-01-9, 001-01-3], bandwidth: 80 Mbit/s, calls: 120}
  - {name: north, tracking_areas: 001-01-1, bandwidth: 1 Gbit/s}
  - {name: cell, each_cell: true, calls: 200}
)");
  EXPECT_EQ(policy->pools.at(1).cells.front().code, 3);
  EXPECT_EQ(policy->pools.at(2).scope, PoolScope::tracking_areas);
  EXPECT_EQ(policy->pools.at(3).scope, PoolScope::each_cell);
  EXPECT_THAT(sessions_of(*policy, "gold", 1), ElementsAre(48, 40, 21, 16, 19));
  EXPECT_THAT(sessions_of(*policy, "emergency", 3), ElementsAre(22, 51, 80, 120, 160));
}

TEST(Calculators, TheTwentyMegahertzCellIsAsPublished) {
  const std::pair<int, int> up_to_mcs[] = {{0, 90},  {1, 117},  {2, 142},  {3, 181},  {6, 200},
                                           {8, 400}, {15, 405}, {25, 800}, {28, 1620}};
  int mcs = 0;
  for (const auto& [last, calls] : up_to_mcs) {
    for (; mcs <= last; ++mcs) EXPECT_EQ(cell_capacity(cell_bandwidths.back(), mcs).calls(), calls) << mcs;
  }
}

TEST(Calculators, TheControlChannelOfEveryBandwidthIsAsPublished) {
  std::vector<int> elements;
  for (const CellBandwidth& bandwidth : cell_bandwidths)
    elements.push_back(cell_capacity(bandwidth, 28).by_control / 20);
  EXPECT_THAT(elements, ElementsAre(5, 13, 36, 59, 81));
}

TEST(Calculators, AThirdOfTheHoldingTimeTriplesThePeakAndGainsLittleAtLightLoad) {
  const HoldingModel slow{60s};
  const HoldingModel quick{20s};
  EXPECT_NEAR(slow.useful_rate(slow.best_load()), 1 / (std::exp(1) * 60), 1e-12);
  EXPECT_NEAR(quick.useful_rate(quick.best_load()) / slow.useful_rate(slow.best_load()), 3, 1e-9);
  EXPECT_NEAR(quick.useful_rate(1e-4) / slow.useful_rate(1e-4), 1.004, 1e-4);
}

TEST(Calculators, PolicyControlAddsToSignallingButNotToMedia) {
  const auto values = [](const Latencies& times) {
    const auto kpis = latency_kpis(times);
    return std::vector{kpis[0].value, kpis[1].value, kpis[2].value};
  };
  EXPECT_THAT(values({}), ElementsAre(415ms, 643ms, 243ms));
  EXPECT_THAT(values({.policy = 5ms}), ElementsAre(420ms, 653ms, 243ms));
  EXPECT_TRUE(latency_kpis({.device = 85ms})[0].passes());
  EXPECT_FALSE(latency_kpis({.device = 85ms, .policy = 1ms})[0].passes());
}
