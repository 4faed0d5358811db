#include "engine/fixtures.hpp"

namespace bluelight {
namespace {

using Counts = std::array<std::int64_t, 3>;

Counts commercial_counts(const Network& network) {
  return {network.category("gold").use.calls, network.category("silver").use.calls,
          network.category("bronze").use.calls};
}

TEST(Stages, TheReferenceModelClimbsAndComesBack) {
  Network network(reference_80m);
  const auto gold = network.fill("gold", voice());
  const auto silver = network.fill("silver", voice());
  const auto bronze = network.fill("bronze", voice());
  EXPECT_EQ(commercial_counts(network), (Counts{50, 107, 150}));
  EXPECT_EQ(network.call(network.attach("gold")).refusal(), Refusal::category_full);

  struct Step {
    std::size_t emergency_calls;
    Counts counts;
    int gold_qci;
    int silver_qci;
  };
  std::vector<Dialogue*> emergencies;
  std::size_t stage = 1;
  for (const Step& step : {Step{15, {42, 89, 122}, 1, 3}, Step{33, {42, 89, 112}, 2, 3},
                           Step{51, {34, 58, 70}, 2, 3}, Step{76, {34, 58, 0}, 2, 4}}) {
    while (emergencies.size() < step.emergency_calls) {
      EXPECT_EQ(network.stage(), stage);
      emergencies.push_back(&network.call(network.attach(), emergency()));
    }
    EXPECT_EQ(network.stage(), ++stage);
    EXPECT_EQ(commercial_counts(network), step.counts);
    EXPECT_EQ(first_rule(*gold.back()).qos.qci.value, step.gold_qci);
    EXPECT_EQ(first_rule(*silver.back()).qos.qci.value, step.silver_qci);
  }
  EXPECT_EQ(gold.front()->aborted, EndCause::stage_limit) << "the oldest goes first";
  EXPECT_EQ(network.call(network.attach("bronze")).refusal(), Refusal::category_barred);
  std::ranges::copy(network.fill("bronze", emergency()), std::back_inserter(emergencies));
  EXPECT_EQ(emergencies.size(), 100);

  for (Dialogue* call : emergencies) network.hang_up(*call);
  EXPECT_EQ(network.stage(), 1);
  EXPECT_EQ(commercial_counts(network), (Counts{34, 58, 0}));
  EXPECT_EQ(first_rule(*gold.back()).qos.qci.value, 1);
  EXPECT_EQ(first_rule(*silver.back()).qos.qci.value, 3);
}

TEST(Stages, AnUpgradeThatWouldOverflowWaitsForRoom) {
  Network network(reference_80m);
  const auto emergencies = network.fill("bronze", emergency(), 76);
  const auto silver = network.fill("silver", voice());
  const auto upgraded = [&] {
    return std::ranges::count_if(
        silver, [](const Dialogue* call) { return call->up() && first_rule(*call).qos.qci.value == 3; });
  };
  ASSERT_EQ(silver.size(), 92);

  network.hang_up(*emergencies.back());
  EXPECT_EQ(network.stage(), 4);
  EXPECT_EQ(count_up(silver), 92);
  EXPECT_EQ(upgraded(), 55);
  for (std::size_t index = 0; index < 34; ++index) network.hang_up(*silver[index]);
  EXPECT_EQ(upgraded(), 58);
}

TEST(Stages, ALargeChangeRunsInSlicesWithTheSameResult) {
  Network network(reference_80m, {.slice = 1});
  for (const char* category : {"gold", "silver", "bronze"}) network.fill(category, voice());
  ASSERT_TRUE(network.engine->hold_pool({"default", 4, network.clock.now() + 1h}, network.clock.now()));
  EXPECT_GT(network.category("bronze").use.calls, 100) << "one command did it all";
  network.run();
  EXPECT_EQ(commercial_counts(network), (Counts{40, 92, 0}));
}

TEST(Stages, FallOnlyAfterTheMarginAndTheDwellTime) {
  Network network(public_safety_5m);
  const auto calls = network.fill("bronze", emergency(), 11);
  ASSERT_EQ(network.stage(), 2);
  network.hang_up(*calls[0]);
  network.pass(10min);
  EXPECT_EQ(network.stage(), 2) << "ten calls are below the threshold, but within the margin";
  network.hang_up(*calls[1]);
  network.pass(29s);
  EXPECT_EQ(network.stage(), 2);
  network.pass(1s);
  EXPECT_EQ(network.stage(), 1);
}

TEST(Stages, AHoldOutlastsARestartAndThenExpires) {
  Network network(reference_80m);
  EXPECT_FALSE(network.engine->hold_pool({"nowhere", 2, network.clock.now() + 1min}, network.clock.now()));
  EXPECT_FALSE(network.engine->hold_pool({"default", 5, network.clock.now() + 1min}, network.clock.now()));
  ASSERT_TRUE(network.engine->hold_pool({"default", 2, network.clock.now() + 1min}, network.clock.now()));
  const Dialogue& call = network.call(network.attach("gold"));
  network.restart();
  EXPECT_EQ(network.stage(), 3);
  EXPECT_EQ(first_rule(call).qos.qci.value, 2);
  network.pass(1min);
  EXPECT_EQ(network.stage(), 1);
  EXPECT_EQ(first_rule(call).qos.qci.value, 1);
}

TEST(Stages, CongestionSlowsOrdinaryDataAndSparesResponders) {
  Network network(public_safety_5m);
  const Handset& citizen = network.attach("bronze");
  const Handset& responder = network.attach_responder();
  const Rates usual = citizen.bearer.ambr;
  const auto calls = network.fill("bronze", emergency(), 11);
  EXPECT_EQ(citizen.bearer.ambr, both_ways(mbit_s(10)));
  EXPECT_EQ(responder.bearer.ambr, usual);
  for (Dialogue* call : calls) network.hang_up(*call);
  network.pass(30s);
  EXPECT_EQ(citizen.bearer.ambr, usual);
}

TEST(Reload, ARehearsalForetellsWhatTheChangeDoes) {
  constexpr auto halved =
      "{extends: es-reference, capacity: {bandwidth: 40 Mbit/s, subscribers: 400}, levels: {3: {audio: 40 "
      "kbit/s}}}";
  Network network(reference_80m, {.slice = 8});
  const auto gold = network.fill("gold", voice(), 30);
  const auto silver = network.fill("silver", voice(), 10);

  const auto step = network.engine->rehearse(test_policy(halved));
  std::optional<PolicyImpact> impact;
  while (!impact) impact = step(network.clock.now());
  network.run();
  EXPECT_EQ(std::tuple(impact->calls, impact->changed, impact->dropped), std::tuple(40, 10, 5));
  EXPECT_EQ(count_up(gold), 30);

  network.change_policy(halved);
  EXPECT_EQ(count_up(gold), 25);
  EXPECT_EQ(first_rule(*silver.front()).qos.maximum, both_ways(kbit_s(40)));
}

TEST(Reload, ACallThatComesDuringACutFreesOnlyItsOwnCost) {
  Network network(public_safety_5m, {.slice = 1});
  network.fill("bronze", voice());
  const Handset& phone = network.attach();
  const Time now = network.clock.now();
  network.engine->change_policy(
      test_policy("{extends: public-safety, capacity: {bandwidth: 1 Mbit/s, subscribers: 10}}"), now);
  network.engine->authorise_call({Ticket{1'000'000}, network.af, "sos", emergency(), false, phone.address},
                                 now);
  EXPECT_EQ(network.category("emergency").use.calls, 1);
  EXPECT_EQ(network.category("bronze").use.calls, 99);
}

TEST(Reload, TheSamePolicyDropsNothingThatAFallLeftOverItsLimit) {
  Network network(reference_80m);
  const auto emergencies = network.fill("bronze", emergency(), 76);
  const auto gold = network.fill("gold", voice());
  network.hang_up(*emergencies.back());
  ASSERT_FALSE(network.category("gold").use.within(network.category("gold").limit));
  network.change_policy(reference_80m);
  network.restart();
  EXPECT_EQ(count_up(gold), 40);
}

}  // namespace
}  // namespace bluelight
