#include "runtime/follower.hpp"

#include "policy/load.hpp"
#include "runtime/stored_state.hpp"
#include "store/fixtures.hpp"

namespace bluelight {
namespace {

using store::NodeRole;

class FollowerTest : public testing::Test {
 protected:
  FollowerTest() {
    engine.stand_by();
    hear({.revision = 1}, {{Agency{.id = "fire", .name = "Fire"}}, {ann}}, NodeRole::loading);
  }

  void hear(store::News news, const Transaction& changes = {}, NodeRole role = NodeRole::standby) {
    news.at_end = true;
    for (const DirectoryChange& change : changes) {
      const store::KeyedRow row = row_of({change.record});
      news.directory.push_back({{row.kind, row.key, row.body.value_or("")}, change.erase});
    }
    ReadNews read = store::must(ReadNews::of(std::move(news)));
    follower.take(read, role, clock.now());
  }

  /// As the runtime does with a request's change.
  void change_here(const User& user, std::uint64_t serial) {
    ASSERT_TRUE(engine.change_directory({{user}}, clock.now()));
    store::ChangeSet set{.serial = serial};
    take_changes(engine, set, nullptr);
    follower.sent(set);
    std::vector<Effect> events;
    engine.take_effects(events);
    follower.keep_events(std::move(events), serial);
  }

  void hear_cursor(std::uint64_t revision) {
    hear({.state = std::vector<store::Document>{{"cursor", "", std::to_string(revision)}}});
  }

  [[nodiscard]] User held() const { return *engine.directory().find_user("ann"); }

  ManualClock clock;
  Engine engine{load_policy("public-safety").value()};
  Follower follower{engine};
  const User ann{.id = "ann", .agency = "fire"};
  const User in_danger{.id = "ann", .agency = "fire", .responder_emergency = Raised{.by = "ann"}};
};

TEST_F(FollowerTest, OlderNewsDoesNotUndoAChangeOnItsWayToTheStore) {
  clock.advance(std::chrono::microseconds{1234});
  change_here(in_danger, 5);
  hear({.revision = 2, .own_serial = 4}, {{User{.id = "ann", .agency = "fire", .name = "Ann"}}});
  EXPECT_TRUE(held().responder_emergency);

  User merged = held();
  merged.name = "Ann";
  hear({.revision = 3, .own_serial = 5}, {{merged}});
  EXPECT_EQ(held(), merged);
  EXPECT_EQ(follower.take_kept_events().size(), 1U);
}

TEST_F(FollowerTest, KeepsAnEventOnlyUntilTheActiveNodeHasRecordedIt) {
  change_here(in_danger, 1);
  hear_cursor(1);
  hear({.revision = 2, .own_serial = 1});
  hear({.revision = 3, .own_serial = 1}, {{ann}});
  hear_cursor(2);

  const std::vector<Effect> kept = follower.take_kept_events();
  ASSERT_EQ(kept.size(), 1U);
  EXPECT_EQ(std::get<Event>(kept[0]).type, "responder-emergency.cleared");
}

TEST_F(FollowerTest, AUserWhoseAgencyWasErasedElsewhereCanRaiseAnEmergency) {
  hear({.revision = 2}, {{Agency{.id = "fire", .name = "Fire"}, true}});
  ASSERT_EQ(engine.directory().find<Agency>("fire"), nullptr);
  change_here(in_danger, 1);
  EXPECT_TRUE(held().responder_emergency);
  EXPECT_FALSE(engine.change_directory({{User{.id = "bob", .agency = "fire"}}}, clock.now()));
}

TEST_F(FollowerTest, AUserWhoseTemplateWentToAnotherAgencyElsewhereCanRaiseAnEmergency) {
  User user = ann;
  user.template_id = "crew";
  hear({.revision = 2}, {{Template{.id = "crew", .agency = "police"}}, {user}});
  user.responder_emergency = in_danger.responder_emergency;
  change_here(user, 1);
  EXPECT_TRUE(held().responder_emergency);
}

TEST(ReadNews, NamesADamagedSessionAndSetsAsideARecordThatItCannotRead) {
  EXPECT_THAT(store::error_of(ReadNews::of({.sessions = store::call_set(0, 7, "nonsense")})),
              testing::HasSubstr("is damaged (call 7"));
  const ReadNews read = store::must(ReadNews::of({.directory = {{{"drone", "d1", "{}"}}}}));
  EXPECT_THAT(read.unreadable, testing::ElementsAre(testing::HasSubstr("drone d1")));
}

}  // namespace
}  // namespace bluelight
