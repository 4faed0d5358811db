#include "store/writer.hpp"

#include <semaphore>

#include "store/fixtures.hpp"

namespace bluelight::store {
namespace {

using Kind = Writer::Outcome::Kind;
using testing::HasSubstr;

/// A real store whose commits can be refused or held up.
class TemperamentalBackend final : public Backend {
 public:
  explicit TemperamentalBackend(const Settings& settings)
      : real_(must(open_backend(settings, Access::daemon))) {}

  Expected<std::unique_ptr<Reader>> open_reader() override { return real_->open_reader(); }
  Expected<bool> prune(Log log, Time time) override { return real_->prune(log, time); }
  void tend(bool hurried) override { real_->tend(hurried); }
  Expected<void> write(std::span<const ChangeSet> sets, std::atomic<std::uint64_t>& steps) override {
    entered = true;
    entered.notify_all();
    held.wait(true);
    if (full) return fail("the disk is full");
    return real_->write(sets, steps);
  }

  std::atomic<bool> full = false;
  std::atomic<bool> held = false;
  std::atomic<bool> entered = false;

 private:
  std::unique_ptr<Backend> real_;
};

class WriterTest : public testing::Test {
 protected:
  ~WriterTest() override { let_go(); }

  void hold_first_commit() {
    backend.held = true;
    writer.submit(call_set(1, 1, "first"));
    backend.entered.wait(false);
  }

  void let_go() {
    backend.held = false;
    backend.held.notify_all();
  }

  void await(Kind kind, std::uint64_t serial = 0) {
    const auto matches = [&](const Writer::Outcome& each) {
      return each.kind == kind && each.serial == serial;
    };
    while (std::ranges::none_of(outcomes, matches)) {
      ASSERT_TRUE(notices.try_acquire_for(std::chrono::seconds{30}));
      std::ranges::copy(writer.take_outcomes(), std::back_inserter(outcomes));
    }
  }

  ScratchFolder folder;
  Settings settings{.location = folder / "state.db",
                    .batch = 2,
                    .backlog = 100,
                    .unstored_entries = 3,
                    .retry = std::chrono::milliseconds{1}};
  TemperamentalBackend backend{settings};
  SteadyClock clock;
  std::counting_semaphore<> notices{0};
  std::vector<Writer::Outcome> outcomes;
  Writer writer{backend, clock, settings, 0, [this] { notices.release(); }};
};

TEST_F(WriterTest, ReportsASetOnlyOnceItIsCommitted) {
  hold_first_commit();
  writer.submit({.serial = 2});
  EXPECT_TRUE(writer.take_outcomes().empty());
  let_go();
  await(Kind::stored, 2);
  EXPECT_EQ(calls_in(backend), (Calls{{1, "first"}}));
  EXPECT_EQ(writer.health().backlog, 0U);
}

TEST_F(WriterTest, CommitsAnEmergencyBeforeABacklog) {
  hold_first_commit();
  for (std::uint64_t serial = 2; serial <= 50; ++serial) writer.submit(call_set(serial, serial, "ordinary"));
  ChangeSet emergency = call_set(51, 51, "emergency");
  emergency.urgency = Urgency::emergency;
  writer.submit(emergency);
  let_go();
  await(Kind::stored, 50);
  EXPECT_EQ(outcomes.at(3).serial, 51U);
  EXPECT_EQ(writer.health().overtakes, 1U);
}

TEST_F(WriterTest, LetsNobodyWaitForAFullDiskAndCatchesUp) {
  writer.submit(call_set(1, 1, "ends meanwhile"));
  await(Kind::stored, 1);
  backend.full = true;
  writer.submit(call_set(2, 2, "old"));
  await(Kind::unstored, 2);
  EXPECT_TRUE(writer.health().failing);
  EXPECT_EQ(writer.health().cause, "the disk is full");

  writer.submit(call_set(3, 1, ""));
  writer.submit(call_set(4, 2, "new"));
  for (std::uint64_t id = 1; id <= 5; ++id) {
    writer.submit({.serial = 4 + id, .entries = {{Log::events, {id, clock.now()}}}});
  }
  await(Kind::unstored, 9);
  backend.full = false;
  await(Kind::recovered);
  writer.submit({.serial = 10});
  await(Kind::stored, 10);

  EXPECT_EQ(calls_in(backend), (Calls{{2, "new"}}));
  EXPECT_EQ(must(must(backend.open_reader())->read({})).front().id, 3U);
  EXPECT_EQ(writer.health().lost_entries, 2U);
  EXPECT_FALSE(writer.health().failing);
}

TEST_F(WriterTest, ABacklogBehindAHungDiskStaysBounded) {
  hold_first_commit();
  for (std::uint64_t id = 2; id < 2000; ++id) {
    writer.submit(call_set(2 * id, id, "comes"));
    writer.submit(call_set(2 * id + 1, id, ""));
  }
  EXPECT_THAT(writer.health().cause, HasSubstr("limits.store_backlog"));
  EXPECT_LT(writer.health().backlog, 110U);
  let_go();
  await(Kind::recovered);
  EXPECT_TRUE(writer.finish());
  EXPECT_EQ(calls_in(backend), (Calls{{1, "first"}}));
}

TEST_F(WriterTest, SaysAtTheEndWhetherAllWasStored) {
  backend.full = true;
  writer.submit(call_set(1, 1, "lost"));
  EXPECT_FALSE(writer.finish());
}

}  // namespace
}  // namespace bluelight::store
