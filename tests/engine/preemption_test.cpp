#include "engine/fixtures.hpp"

namespace bluelight {
namespace {

TEST(Borrowing, OneCategoryMayFillThePoolAndGivesBackWhatItBorrowed) {
  Network network(public_safety_5m);
  const auto bronze = network.fill("bronze", voice());
  EXPECT_EQ(bronze.size(), 100);
  EXPECT_TRUE(network.call(network.attach("gold")).up());
  EXPECT_EQ(bronze.front()->aborted, EndCause::preempted);
  EXPECT_EQ(count_up(bronze), 99);
}

TEST(Borrowing, NoCommercialCallEndsOneOfHigherPriority) {
  Network network(public_safety_5m);
  const auto gold = network.fill("gold", voice());
  EXPECT_EQ(network.call(network.attach("bronze")).refusal(), Refusal::pool_full);
  EXPECT_EQ(count_up(gold), 100);
}

TEST(Preemption, VideoGoesBeforeAnyCallAndComesBackWithRoom) {
  Network network(public_safety_5m);
  const Dialogue& with_video = network.call(network.attach("gold"), voice_and_video());
  const auto bronze = network.fill("bronze", voice(), 93);
  Dialogue& urgent = network.call(network.attach(), emergency());
  EXPECT_TRUE(urgent.up());
  EXPECT_EQ(with_video.handset->rules.size(), 1);
  EXPECT_EQ(count_up(bronze), 93);

  network.hang_up(urgent);
  network.pass(30s);
  EXPECT_EQ(with_video.handset->rules.size(), 2);
}

TEST(Preemption, NoCallIsRefusedWhileItsPeersKeepBorrowedVideo) {
  Network network(public_safety_5m);
  const auto with_video = network.fill("bronze", voice_and_video(), 14);
  EXPECT_EQ(network.fill("bronze", voice()).size(), 86);
  EXPECT_EQ(count_up(with_video), 14);
}

TEST(Preemption, ANewCallGoesAheadWithoutVideoThatHasNoRoom) {
  Network network(public_safety_5m);
  network.fill("gold", voice(), 98);
  const Dialogue& call = network.call(network.attach("gold"), voice_and_video());
  ASSERT_TRUE(call.up());
  EXPECT_EQ(call.handset->rules.size(), 1);
  EXPECT_EQ(call.answer->acceptable.at(1).maximum, Rates{});
}

TEST(Preemption, VictimsAreChosenByPriorityAndThenByTheOrderSet) {
  for (const auto& [order, victim] : {std::pair("oldest", 0U), {"newest", 4U}, {"largest", 1U}}) {
    Network network(
        std::string("{extends: public-safety, capacity: {bandwidth: 5 Mbit/s, subscribers: 50, victims: ") +
        order + "}}");
    network.fill("gold", voice(), 92);
    std::vector<Dialogue*> bronze;
    for (const std::uint32_t rate : {80'000U, 90'000U, 70'000U, 85'000U, 75'000U}) {
      bronze.push_back(&network.call(network.attach("bronze"), {.media = {audio(rate)}}));
    }
    EXPECT_TRUE(network.call(network.attach(), emergency()).up());
    EXPECT_EQ(count_up(bronze), 4) << order;
    EXPECT_FALSE(bronze[victim]->up()) << order;
  }
}

TEST(Preemption, ALesserCallWithinItsShareGoesBeforeWhatAResponderHasBorrowed) {
  Network network(public_safety_5m);
  const Dialogue& gold = network.call(network.attach("gold"));
  while (network.call(network.attach_responder()).up() && network.pool().use.calls < 100) {
  }
  network.call(network.attach(), emergency());
  EXPECT_EQ(gold.aborted, EndCause::preempted);
  EXPECT_EQ(network.category("responder").use.calls, 99);
}

TEST(Guarantees, AFloodOfEmergencyCallsLeavesRespondersTheirShare) {
  Network network(public_safety_5m);
  network.fill("gold", voice());
  const auto emergencies = network.fill("bronze", emergency());
  EXPECT_EQ(emergencies.size(), 90);
  EXPECT_TRUE(std::ranges::any_of(
      network.events, [](const Event& event) { return event.type == "emergency.refused" && event.alarm; }));
  for (int responder = 0; responder < 10; ++responder)
    EXPECT_TRUE(network.call(network.attach_responder(), push_to_talk()).up());
  EXPECT_EQ(count_up(emergencies), 90);
}

TEST(Guarantees, AFloodOfRespondersLeavesEmergencyCallsTheirShare) {
  Network network(public_safety_5m);
  while (network.call(network.attach_responder(), push_to_talk()).up()) {
  }
  EXPECT_EQ(network.category("responder").use.calls, 89);
  EXPECT_GE(network.fill("bronze", emergency()).size(), 10);
}

TEST(Guarantees, AResponderEmergencyMayTakeEvenAnotherCategorysShare) {
  Network network(public_safety_5m);
  while (network.call(network.attach_responder(), push_to_talk()).up()) {
  }
  network.fill("bronze", voice());
  Handset& radio = network.attach_responder();
  network.set_emergency(radio, true);
  EXPECT_TRUE(network.call(radio, push_to_talk()).up());
  EXPECT_EQ(radio.priorities(), (Priorities{{65, 1}}));
}

constexpr auto two_calls_a_cell = R"(
extends: public-safety
pools:
  - {name: cell, each_cell: true, calls: 2}
)";

TEST(Pools, ACallMustFitEveryPoolThatItIsIn) {
  Network network(two_calls_a_cell);
  const auto here = network.fill("gold", voice(), 9, in_cell(1));
  const auto there = network.fill("gold", voice(), 1, in_cell(2));
  EXPECT_EQ(here.size(), 2);
  EXPECT_TRUE(network.call(network.attach("bronze", in_cell(1)), emergency()).up());
  EXPECT_EQ(count_up(here), 1);
  EXPECT_EQ(count_up(there), 1);
  EXPECT_GT(network.stage("cell:001-01-1"), 1);
  EXPECT_EQ(network.stage(), 1);
}

TEST(Pools, ACallThatMovesIsCountedWhereItIsAndDroppedOnlyForLackOfRoom) {
  Network network(two_calls_a_cell);
  const auto moving = network.fill("gold", voice(), 2, in_cell(1));
  network.fill("gold", voice(), 1, in_cell(2));
  network.move(*moving[0]->handset, in_cell(2));
  EXPECT_TRUE(moving[0]->up());
  EXPECT_EQ(network.pool("cell:001-01-1").use.calls, 1);
  EXPECT_EQ(network.pool("cell:001-01-2").use.calls, 2);
  network.move(*moving[1]->handset, in_cell(2));
  EXPECT_EQ(moving[1]->aborted, EndCause::no_room_after_move);
}

std::string with_holding_action(const std::string& action) {
  return "{extends: public-safety, capacity: {bandwidth: 5 Mbit/s, subscribers: 50}, holding_time: {limits: "
         "[{from_stage: 2, category: gold, limit: 20 s, action: " +
         action + "}]}}";
}

TEST(HoldingTime, ActsOnlyUnderCongestionAndOnlyUntilItEnds) {
  Network network(with_holding_action("release"));
  network.fill("bronze", emergency(), 11);
  const Dialogue& early = network.call(network.attach("gold"));
  network.pass(1min);
  EXPECT_TRUE(early.up());
  const auto crowd = network.fill("gold", voice());
  network.pass(5s);
  EXPECT_EQ(early.aborted, EndCause::holding_time);
  EXPECT_EQ(count_up(crowd), 88);
  network.pass(15s);
  EXPECT_EQ(network.pool().use.calls, 89);
}

TEST(HoldingTime, AnEndedCallLeavesNoTimerBehind) {
  Network network(with_holding_action("release"));
  network.fill("bronze", emergency(), 11);
  const Time due = network.clock.now() + 20s;
  Dialogue& call = network.call(network.attach("gold"));
  network.pass(5s);
  ASSERT_EQ(network.engine->next_deadline(), due);
  network.hang_up(call);
  EXPECT_GT(network.engine->next_deadline(), due);
}

TEST(HoldingTime, ADemotedCallIsTheFirstToGo) {
  Network network(with_holding_action("demote"));
  network.fill("bronze", emergency(), 11);
  const Dialogue& long_call = network.call(network.attach("gold"));
  const auto bronze = network.fill("bronze", voice());
  network.pass(20s);
  EXPECT_EQ(long_call.handset->priorities(), (Priorities{{1, 15}}));
  network.call(network.attach(), emergency());
  EXPECT_EQ(long_call.aborted, EndCause::preempted);
  EXPECT_EQ(count_up(bronze), 88);
}

TEST(HoldingTime, ADemotedCallThatBecomesAnEmergencyCallIsDemotedNoMore) {
  Network network(public_safety_5m);
  network.fill("bronze", emergency(), 11);
  const auto bronze = network.fill("bronze", voice());
  network.pass(3min);
  ASSERT_EQ(bronze[0]->handset->priorities(), (Priorities{{1, 15}}));
  network.update(*bronze[0], emergency());
  EXPECT_EQ(bronze[0]->handset->priorities(), (Priorities{{1, 3}}));
}

TEST(HoldingTime, AHigherStageMayReleaseACallThatWasOnlyNotified) {
  Network network(
      with_holding_action("notify}, {from_stage: 3, category: gold, limit: 10 s, action: release"));
  network.fill("bronze", emergency(), 11);
  const auto gold = network.fill("gold", voice());
  network.pass(1min);
  ASSERT_TRUE(network.engine->hold_pool({"default", 2, network.clock.now() + 1h}, network.clock.now()));
  network.pass(1s);
  EXPECT_EQ(gold[0]->aborted, EndCause::holding_time);
}

TEST(HoldingTime, ANoticeComesOnceAndChangesNothing) {
  Network network(with_holding_action("notify"));
  network.fill("bronze", emergency(), 11);
  const auto gold = network.fill("gold", voice());
  network.pass(5min);
  EXPECT_EQ(network.count_events("call.holding-time"), gold.size());
  EXPECT_EQ(count_up(gold), 89);
}

}  // namespace
}  // namespace bluelight
