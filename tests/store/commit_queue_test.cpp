#include "store/commit_queue.hpp"

#include <random>

#include "store/fixtures.hpp"

namespace bluelight::store {
namespace {

using testing::ElementsAre;

class CommitQueueTest : public testing::Test {
 protected:
  void push(std::uint64_t call, std::uint64_t connection, Urgency urgency = Urgency::ordinary) {
    ChangeSet set{.serial = ++serial, .urgency = urgency};
    queue.push(add_call(set, call, "x", connection));
  }

  std::vector<std::uint64_t> take(std::size_t most) {
    std::vector<std::uint64_t> serials;
    for (const ChangeSet& set : queue.take(most).sets) serials.push_back(set.serial);
    return serials;
  }

  CommitQueue queue;
  std::uint64_t serial = 0;
};

TEST_F(CommitQueueTest, TakesOrdinarySetsInOrderAndInBoundedBatches) {
  for (std::uint64_t call = 1; call <= 5; ++call) push(call, 100 + call);
  EXPECT_THAT(take(3), ElementsAre(1, 2, 3));
  EXPECT_THAT(take(3), ElementsAre(4, 5));
  EXPECT_TRUE(queue.empty());
}

TEST_F(CommitQueueTest, AnEmergencyOvertakesABacklog) {
  for (std::uint64_t call = 1; call <= 1000; ++call) push(call, 5000 + call);
  push(1001, 9000, Urgency::emergency);
  EXPECT_THAT(take(2), ElementsAre(1, 2, 1001));
  EXPECT_THAT(take(2), ElementsAre(3, 4));
}

TEST_F(CommitQueueTest, ItBringsAlongWhatItRestsOn) {
  push(1, 101);
  push(2, 102);
  push(3, 103);  // Its connection has the call below.
  push(4, 104);
  queue.push({.serial = ++serial, .keyed = {{Shelf::directory, "user", "ann", "{}"}}});
  push(6, 103);  // The emergency pre-empts this call.
  push(7, 107);
  push(6, 0, Urgency::emergency);
  push(6, 103);
  EXPECT_THAT(take(1), ElementsAre(1, 3, 5, 6, 8));
  EXPECT_THAT(take(10), ElementsAre(2, 4, 7, 9));
}

TEST_F(CommitQueueTest, ANewConnectionNeverOvertakesAClosedOne) {
  push(1, 101);
  push(2, 102);
  queue.push({.serial = ++serial, .sessions = {{SessionKind::connection, 103}}});
  queue.push({.serial = ++serial,
              .urgency = Urgency::emergency,
              .sessions = {{SessionKind::connection, 104, 104, 0, 1}},
              .records = "x"});
  EXPECT_THAT(take(1), ElementsAre(1, 3, 4));
}

TEST_F(CommitQueueTest, KeepsTheOrderOfEachRowAndEachLog) {
  std::mt19937 random(7);
  std::map<std::uint64_t, std::uint64_t> last;  // By call; the logs follow.
  std::size_t committed = 0;
  std::size_t overtakes = 0;
  while (serial < 5000 || !queue.empty()) {
    for (auto count = random() % 12; count > 0 && serial < 5000; --count) {
      ChangeSet set{.serial = ++serial,
                    .urgency = random() % 10 == 0 ? Urgency::responder : Urgency::ordinary};
      if (random() % 8 == 0) set.entries.push_back({static_cast<Log>(random() % log_count)});
      const std::uint64_t call = 1 + random() % 50;
      queue.push(add_call(add_call(set, call, "x"), call + 50 + random() % 3, "x"));
    }
    const CommitQueue::Batch batch = queue.take(4);
    overtakes += batch.overtook ? 1 : 0;
    for (const ChangeSet& set : batch.sets) {
      ++committed;
      for (const SessionRow& row : set.sessions)
        ASSERT_LT(std::exchange(last[row.id], set.serial), set.serial);
      for (const LogRow& row : set.entries) {
        ASSERT_LT(std::exchange(last[1000 + static_cast<unsigned>(row.log)], set.serial), set.serial);
      }
    }
  }
  EXPECT_EQ(committed, 5000U);
  EXPECT_GT(overtakes, 50U);
}

}  // namespace
}  // namespace bluelight::store
