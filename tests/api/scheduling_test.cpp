#include <deque>

#include <gtest/gtest.h>

#include "api/rate_limiter.hpp"
#include "api/scheduler.hpp"

namespace bluelight::api {
namespace {

class SchedulerTest : public testing::Test {
 protected:
  void run_loop() {
    for (; !loop.empty(); loop.pop_front()) loop.front()();
  }

  std::deque<Job> loop;
  std::optional<Scheduler> scheduler{std::in_place,
                                     [this](Duration, Job job) { loop.push_back(std::move(job)); }};
  std::string order;
};

TEST_F(SchedulerTest, AnEmergencyOvertakesWhatIsWaiting) {
  scheduler->submit(Urgency::background, [this] { order += 'b'; });
  scheduler->submit(Urgency::ordinary, [this] {
    order += '1';
    scheduler->submit(Urgency::emergency, [this] { order += 'E'; });
  });
  scheduler->submit(Urgency::ordinary, [this] { order += '2'; });
  scheduler->submit(Urgency::responder, [this] { order += 'r'; });
  run_loop();
  EXPECT_EQ(order, "r1E2b");
}

TEST_F(SchedulerTest, GoesOnAfterAJobThatThrows) {
  scheduler->submit(Urgency::ordinary, [] { throw std::runtime_error("expected by this test"); });
  run_loop();
  scheduler->submit(Urgency::ordinary, [this] { order += 'a'; });
  run_loop();
  EXPECT_EQ(order, "a");
}

TEST_F(SchedulerTest, RunsNothingOnceItIsGone) {
  scheduler->submit(Urgency::ordinary, [this] { order += 'a'; });
  scheduler->later({}, [this] { order += 'b'; });
  scheduler.reset();
  run_loop();
  EXPECT_EQ(order, "");
}

TEST(RateLimiter, GivesEachTokenItsBurstAndThenItsRate) {
  ManualClock clock;
  RateLimiter limiter;
  const auto admitted = [&](const std::string& token) {
    int count = 0;
    while (count < 100 && limiter.admit(token, clock.now(), 10, 5)) ++count;
    return count;
  };
  EXPECT_EQ(admitted("cad"), 5);
  EXPECT_EQ(admitted("console"), 5);
  clock.advance(std::chrono::milliseconds{250});
  EXPECT_EQ(admitted("cad"), 2);
  clock.advance(std::chrono::hours{1});
  EXPECT_EQ(admitted("cad"), 5);
  EXPECT_TRUE(limiter.admit("cad", clock.now(), 0, 0));
}

}  // namespace
}  // namespace bluelight::api
