// What PostgreSQL adds to a back end: regions, the fence and merging.

#include "store/postgres/postgres.hpp"

#include "records/text.hpp"
#include "store/fixtures.hpp"
#include "store/postgres_server.hpp"
#include "store/transfer.hpp"

namespace bluelight::store {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::IsEmpty;

class PostgresTest : public testing::Test {
 protected:
  [[nodiscard]] Settings in_region(const std::string& name) const {
    Settings other = settings;
    other.region = name;
    return other;
  }

  static ChangeSet change_of(const std::optional<User>& before, const std::optional<User>& after) {
    const auto text = [](const std::optional<User>& user) {
      return user ? std::optional(records::to_text(*user)) : std::nullopt;
    };
    return {.keyed = {{Shelf::directory, "user", "ann", text(after), text(before)}}};
  }

  std::optional<User> stored_user() {
    std::optional<User> user;
    must(must(north->open_reader())->walk(Shelf::directory, "user", [&](const Document& row) {
      user = std::get<User>(must(records::from_text(RecordKind::user, row.body)));
      return Expected<void>();
    }));
    return user;
  }

  static std::vector<LogEntry> entries_in(Backend& backend, Log log) {
    return must(must(backend.open_reader())->read({.log = log}));
  }

  const User ann{.id = "ann", .agency = "fire"};
  Settings settings = new_postgres_store();
  std::unique_ptr<Backend> north = must(open_backend(in_region("north"), Access::daemon));
  std::unique_ptr<Backend> south = must(open_backend(in_region("south"), Access::daemon));
};

TEST_F(PostgresTest, RegionsShareOnlyTheDirectoryTokensAndHistory) {
  ChangeSet set{.keyed = {{Shelf::documents, "webhook", "a", "1"}, {Shelf::documents, "token", "t", "2"}},
                .entries = {{Log::events, {.id = 1}}, {Log::audit, {.id = 1, .type = "north"}}}};
  must(write_set(*north, add_call(set, 1, "north")));
  must(write_set(*south, call_set(1, 1, "south")));
  must(write_set(*south, {.entries = {{Log::audit, {.id = 1, .type = "south"}}}}));

  EXPECT_EQ(calls_in(*north), (Calls{{1, "north"}}));
  EXPECT_EQ(calls_in(*south), (Calls{{1, "south"}}));
  EXPECT_EQ(must(must(south->open_reader())->documents("")), (std::vector<Document>{{"token", "t", "2"}}));
  EXPECT_THAT(entries_in(*south, Log::events), IsEmpty());
  EXPECT_EQ(entries_in(*south, Log::audit),
            (std::vector<LogEntry>{{.id = 1, .type = "north"}, {.id = 2, .type = "south"}}));
}

TEST_F(PostgresTest, ARepeatedCommitAddsNothing) {
  ChangeSet set = change_of(std::nullopt, ann);
  set.entries = {{Log::events, {.id = 1}}, {Log::audit, {.id = 1}}};
  for (int time = 0; time < 2; ++time) must(write_set(*north, set));
  EXPECT_EQ(entries_in(*north, Log::events).size(), 1U);
  EXPECT_EQ(entries_in(*north, Log::audit).size(), 1U);
  EXPECT_EQ(stored_user(), ann);
}

TEST_F(PostgresTest, ANodeThatHasBeenSucceededWritesNothing) {
  run_sql(settings, "SELECT claim('north', 7, 1)");
  ChangeSet set = change_of(std::nullopt, ann);
  EXPECT_THAT(error_of(write_set(*north, set)), HasSubstr("another node has taken over"));
  EXPECT_FALSE(write_set(*north, call_set(1, 1, "stale")));
  EXPECT_EQ(run_sql(settings, "SELECT FROM sessions UNION ALL SELECT FROM directory").size(), 0);
}

TEST_F(PostgresTest, AToolCannotWriteARegionsSessions) {
  EXPECT_FALSE(write_set(*must(open_backend(in_region("north"), Access::tool)), call_set(1, 1, "x")));
  EXPECT_THAT(calls_in(*north), IsEmpty());
}

TEST_F(PostgresTest, AChangeFromOneRegionDoesNotUndoAnEmergencyFromAnother) {
  must(write_set(*north, change_of(std::nullopt, ann)));
  User in_danger = ann;
  in_danger.responder_emergency = Raised{.at = Time{std::chrono::seconds{5}}, .by = "ann"};
  in_danger.name = "north";
  User off_duty = ann;
  off_duty.on_duty = false;
  off_duty.name = "south";
  must(write_set(*north, change_of(ann, in_danger)));
  must(write_set(*south, change_of(ann, off_duty)));

  User both = off_duty;
  both.responder_emergency = in_danger.responder_emergency;
  EXPECT_EQ(stored_user(), both);
}

TEST_F(PostgresTest, ALateClearingEndsNoNewerEmergencyAndEachStateKeepsItsLatestStamp) {
  const auto at = [](int seconds) { return Time{std::chrono::seconds{seconds}}; };
  User first = ann;
  first.responder_emergency = Raised{.at = at(5), .by = "ann"};
  User second = ann;
  second.responder_emergency = Raised{.at = at(9), .by = "ann"};
  second.as_of.responder_emergency = at(9);
  User cleared = ann;
  cleared.as_of = {.duty = at(6), .responder_emergency = at(7)};
  must(write_set(*north, change_of(std::nullopt, second)));
  must(write_set(*south, change_of(first, cleared)));

  second.as_of.duty = at(6);
  EXPECT_EQ(stored_user(), second);
  User renamed = second;
  renamed.name = "Ann";
  User calm = second;
  calm.responder_emergency.reset();
  must(write_set(*north, change_of(second, renamed)));
  must(write_set(*south, change_of(second, calm)));
  calm.name = "Ann";
  EXPECT_EQ(stored_user(), calm);
}

TEST_F(PostgresTest, OfAnErasureAndAChangeTheLaterStands) {
  User named = ann;
  named.name = "Ann";
  must(write_set(*north, change_of(std::nullopt, ann)));
  must(write_set(*north, change_of(ann, std::nullopt)));
  must(write_set(*south, change_of(ann, named)));
  EXPECT_EQ(stored_user(), named);
  must(write_set(*north, change_of(ann, std::nullopt)));
  EXPECT_EQ(stored_user(), std::nullopt);
}

TEST_F(PostgresTest, ASessionOfACommitInDoubtLeavesNoGhost) {
  // The session is ended from outside, so the node cannot know whether its commit is in. Here it is.
  run_sql(settings,
          "CREATE FUNCTION die() RETURNS trigger LANGUAGE plpgsql "
          "AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(30); END'");
  run_sql(settings, "CREATE TRIGGER die BEFORE INSERT ON sessions EXECUTE FUNCTION die()");
  ChangeSet set = call_set(1, 1, "came and went");
  EXPECT_FALSE(write_set(*north, add_call(set, 2, "stays")));
  run_sql(settings, "DROP TRIGGER die ON sessions");
  run_sql(settings, "INSERT INTO sessions VALUES ('north', 1, true, 'came and went')");

  must(write_set(*north, call_set(2, 2, "stays")));
  EXPECT_EQ(calls_in(*north), (Calls{{2, "stays"}}));
}

TEST_F(PostgresTest, APlanMadeForASmallTableDoesNotWalkTheRegion) {
  EXPECT_NO_THROW(run_sql(settings, R"(
    DO $$ DECLARE before bigint; BEGIN
      INSERT INTO sessions SELECT 'r', id, true, repeat('x', 100)::bytea FROM generate_series(1, 300) id;
      SET plan_cache_mode = force_generic_plan;
      before := pg_stat_get_xact_tuples_returned('sessions_pkey'::regclass);
      PERFORM put_sessions('r', '{1,2}', '{3}', '{1}', '{x}');
      ASSERT pg_stat_get_xact_tuples_returned('sessions_pkey'::regclass) - before < 10;
    END $$)"));
}

TEST_F(PostgresTest, RefusesANewerOrForeignSchemaByName) {
  run_sql(settings, "UPDATE store SET version = 99");
  EXPECT_THAT(error_of(open_backend(settings, Access::tool)),
              AllOf(HasSubstr(settings.location), HasSubstr("newer version")));
  run_sql(settings, "DROP TABLE beats");
  EXPECT_THAT(error_of(open_backend(settings, Access::tool)), HasSubstr("another program's"));
}

TEST_F(PostgresTest, AMoveKeepsEveryRowAndCounterAndRefusesAUsedRegion) {
  const ScratchFolder folder;
  ChangeSet set = change_of(std::nullopt, ann);
  set.entries = {{Log::audit, {.id = 40, .body = "{}"}}};
  set.next_id = 90;
  set.last_entry = {30, 0, 50};
  must(write_set(*must(open_backend({.location = folder / "a.db"}, Access::daemon)),
                 add_call(set, 3, "call")));
  const auto move = [&] { return move_to_postgres(folder / "a.db", settings, [](double /*share*/) {}); };

  EXPECT_EQ(must(move()).calls, 1U);
  EXPECT_THAT(error_of(move()), HasSubstr("has been used"));
  const auto moved = must(open_backend(settings, Access::daemon));
  const Counters counters = must(must(moved->open_reader())->counters());
  EXPECT_EQ(counters.next_id, 90U);
  EXPECT_THAT(counters.last_entry, testing::ElementsAre(30, 40, 50));
  EXPECT_EQ(calls_in(*moved), (Calls{{3, "call"}}));
  EXPECT_EQ(entries_in(*moved, Log::audit), std::vector{set.entries[0].entry});
  EXPECT_EQ(stored_user(), ann);
}

TEST(PostgresUrl, IsShownWithNoPassword) {
  EXPECT_EQ(postgres::describe("postgresql://me:secret@db:5433/pcrf?sslmode=require"),
            "postgresql://me@db:5433/pcrf");
  EXPECT_EQ(postgres::describe("postgresql://db/pcrf?password=secret"), "postgresql://db/pcrf");
  for (const char* url : {"postgresql://me:secret@db/pcrf?colour=red", "postgresql://me:se@secret@db/pcrf",
                          "postgresql://me:secret/x@db/pcrf", "postgresql://me:secret%zz@db"}) {
    const auto shown = postgres::describe(url);
    ASSERT_FALSE(shown) << url;
    EXPECT_THAT(shown.error(), testing::Not(HasSubstr("secret")));
  }
}

}  // namespace
}  // namespace bluelight::store
