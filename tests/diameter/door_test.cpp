#include "diameter/request/door.hpp"

#include <random>

#include "diameter/peer/routes.hpp"
#include "diameter/rig.hpp"

namespace bluelight::diameter::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

class DoorTest : public ::testing::Test {
 protected:
  void push(const Message& request, Urgency urgency = Urgency::ordinary, std::size_t origin = 0) {
    const Envelope envelope(request);
    door.push({.request = request,
               .envelope = envelope,
               .time = clock.now(),
               .triage = weigh({urgency}, envelope),
               .route = &routes.at(origin)});
  }

  /// The sessions that leave now: "-a" is shed, and "a." is a release.
  std::vector<std::string> drain(bool answered = true) {
    std::vector<std::string> order;
    while (const auto turn = door.pop(clock.now())) {
      const Envelope& envelope = turn->arrival.envelope;
      order.push_back((turn->slot ? "" : "-") + std::string(envelope.session_id) +
                      (envelope.is_release ? "." : ""));
      if (turn->slot && answered) Door::release(*turn->slot);
    }
    return order;
  }

  ManualClock clock;
  Limits limits;
  Timers timers;
  std::array<Route, 2> routes;
  Door door{limits, timers};
};

TEST_F(DoorTest, ServesByUrgencyAndThenByArrival) {
  push(aar("background"), Urgency::background);
  push(aar("first"));
  push(aar("second"));
  push(aar("responder"), Urgency::responder);
  push(aar("emergency"), Urgency::emergency);
  EXPECT_THAT(drain(), ElementsAre("emergency", "responder", "first", "second", "background"));
  EXPECT_TRUE(door.empty());
}

TEST_F(DoorTest, DrmpRaisesAnyRequestAndLowersOnlyAnOrdinaryOne) {
  const auto drmp = [](std::uint32_t value) { return Builder().add(avp::drmp, value); };
  push(aar("15", drmp(15)));
  push(aar("10", drmp(10)));
  push(aar("4", drmp(4)));
  push(aar("sos", drmp(15)), Urgency::emergency);
  push(aar("0", drmp(0)));
  EXPECT_THAT(drain(), ElementsAre("sos", "0", "4", "10", "15"));
}

TEST_F(DoorTest, AnUrgentRequestTakesItsSessionAlong) {
  push(aar("other"));
  push(aar("call"));
  push(str("call"), Urgency::emergency);
  EXPECT_THAT(drain(), ElementsAre("call", "call.", "other"));
}

TEST_F(DoorTest, OriginsTakeTurns) {
  for (const char* session : {"a1", "a2", "a3"}) push(aar(session));
  push(aar("b1"), Urgency::ordinary, 1);
  EXPECT_THAT(drain(), ElementsAre("b1", "a1", "a2", "a3"));
}

TEST_F(DoorTest, ShedsOnlyOrdinaryRequestsThatWaitedTooLong) {
  push(aar("old"));
  push(str("call"));
  push(aar("responder"), Urgency::responder);
  push(aar("emergency"), Urgency::emergency);
  clock.advance(timers.queue_delay + 1ms);
  push(aar("new"));
  EXPECT_THAT(drain(), ElementsAre("emergency", "responder", "-old", "call.", "new"));
}

TEST_F(DoorTest, AQueueThatNeverEmptiesStarvesNeitherRefusalsNorReleasesBelowIt) {
  push(aar("low"), Urgency::background);
  push(str("call"));
  clock.advance(timers.queue_delay + 1ms);
  for (const char* session : {"r1", "r2", "r3"}) push(aar(session), Urgency::responder);
  EXPECT_THAT(drain(), ElementsAre("r1", "-low", "call.", "r2", "r3"));
}

TEST_F(DoorTest, ABurstMayWaitLongerThanAStandingQueue) {
  push(aar("burst"));
  clock.advance(timers.queue_delay - 500ms);
  push(aar("later"));
  EXPECT_TRUE(door.pop(clock.now())->slot);
  clock.advance(600ms);
  EXPECT_THAT(drain(), ElementsAre("-later"));
}

TEST_F(DoorTest, BoundsOrdinaryRequestsInProgressPerOrigin) {
  limits.requests_in_progress = 2;
  for (const char* session : {"a", "b", "c"}) push(aar(session));
  EXPECT_THAT(drain(false), ElementsAre("a", "b"));

  push(aar("responder"), Urgency::responder);
  push(aar("emergency"), Urgency::emergency);
  push(aar("elsewhere"), Urgency::ordinary, 1);
  EXPECT_THAT(drain(), ElementsAre("emergency", "responder", "elsewhere"));
  EXPECT_THAT(drain(), IsEmpty());

  // Requests that wait for a stalled gateway give up their slots.
  clock.advance(100ms);
  EXPECT_THAT(drain(), ElementsAre("c"));
}

TEST_F(DoorTest, KeepsEachSessionInOrderAndLosesNothingUnderAnyMix) {
  limits.requests_in_progress = 3;
  std::mt19937 random(7);
  std::map<std::string, std::deque<std::uint32_t>> expected;
  std::size_t left = 0;
  for (int step = 0; step < 5000 || left != 0; ++step) {
    clock.advance(std::chrono::milliseconds{random() % 20});
    if (step < 5000 && random() % 3 != 0) {
      const std::string session = std::to_string(random() % 40);
      const Message request = random() % 4 == 0 ? str(session) : aar(session);
      expected[session].push_back(request.hop_by_hop());
      push(request, static_cast<Urgency>(random() % 16 == 0 ? random() % 2 : 2 + random() % 2));
      ++left;
    } else if (const auto turn = door.pop(clock.now())) {
      auto& waiting = expected[std::string(turn->arrival.envelope.session_id)];
      ASSERT_EQ(turn->arrival.request.hop_by_hop(), waiting.front());
      ASSERT_TRUE(turn->slot || !turn->arrival.envelope.is_release);
      waiting.pop_front();
      --left;
    }
  }
  EXPECT_TRUE(door.empty());
}

}  // namespace
}  // namespace bluelight::diameter::testing
