// What every back end must do.

#include "store/fixtures.hpp"
#include "store/postgres_server.hpp"
#include "store/token_book.hpp"
#include "store/transfer.hpp"

namespace bluelight::store {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class BackendTest : public testing::TestWithParam<std::string> {
 protected:
  void reopen() {
    backend.reset();
    backend = must(open_backend(settings, Access::daemon));
  }

  void append(LogEntry entry) { must(write_set(*backend, {.entries = {{Log::events, std::move(entry)}}})); }

  std::vector<std::uint64_t> ids(const LogQuery& query) {
    std::vector<std::uint64_t> found;
    for (const LogEntry& entry : must(must(backend->open_reader())->read(query))) found.push_back(entry.id);
    return found;
  }

  static Time at(int seconds) { return Time{std::chrono::seconds{seconds}}; }

  ScratchFolder folder;
  Settings settings =
      GetParam() == "SQLite" ? Settings{.location = folder / "state.db"} : new_postgres_store();
  std::unique_ptr<Backend> backend = must(open_backend(settings, Access::daemon));
};

TEST_P(BackendTest, KeepsTheLastChangeOfEachRow) {
  const std::string binary("\0\xff'", 3);
  ChangeSet set{.keyed = {{Shelf::documents, "webhook", "a", "1"},
                          {Shelf::documents, "webhook", "b'; DROP TABLE calls; --", "2"},
                          {Shelf::documents, "other", "a", "3"},
                          {Shelf::directory, "webhook", "c", "4"},
                          {Shelf::documents, "webhook", "a"}}};
  add_call(add_call(add_call(add_call(set, 7, "old"), 8, "gone"), 7, binary), 8, "");
  must(write_set(*backend, set));
  reopen();

  EXPECT_EQ(calls_in(*backend), (Calls{{7, binary}}));
  EXPECT_THAT(must(must(backend->open_reader())->documents("webhook")),
              ElementsAre(Document{"webhook", "b'; DROP TABLE calls; --", "2"}));
}

TEST_P(BackendTest, NextIdNeverFalls) {
  must(write_set(*backend, {.next_id = 50}));
  must(write_set(*backend, {.next_id = 20}));
  EXPECT_EQ(must(must(backend->open_reader())->counters()).next_id, 50U);
  must(write_set(*backend, call_set(1, 70, "x")));
  EXPECT_EQ(must(must(backend->open_reader())->counters()).next_id, 71U);
}

TEST_P(BackendTest, FiltersLogEntries) {
  const LogEntry first{1, at(10), "user.raised", "fire", "ann", "blaze", R"({"a":1})"};
  append(first);
  append({2, at(20), "stage.changed", "", "", "", "{}"});
  append({3, at(30), "user.raised", "police", "bob", "blaze", "{}"});

  EXPECT_EQ(must(must(backend->open_reader())->read({.limit = 1})), std::vector{first});
  EXPECT_THAT(ids({.after = 1}), ElementsAre(2, 3));
  EXPECT_THAT(ids({.after = UINT64_MAX}), IsEmpty());
  EXPECT_THAT(ids({.before = 3, .newest_first = true}), ElementsAre(2, 1));
  EXPECT_THAT(ids({.since = at(20), .until = at(30)}), ElementsAre(2));
  EXPECT_THAT(ids({.type = "user.raised"}), ElementsAre(1, 3));
  EXPECT_THAT(ids({.agency = "police", .incident = "blaze"}), ElementsAre(3));
  EXPECT_THAT(ids({.user = "ann", .limit = SIZE_MAX}), ElementsAre(1));
  EXPECT_THAT(ids({.agency = "x' OR '1'='1"}), IsEmpty());
  EXPECT_THAT(ids({.log = Log::audit}), IsEmpty());
}

TEST_P(BackendTest, PrunesOldEntriesAndNeverReusesTheirIds) {
  ChangeSet set;
  for (int id = 1; id <= 600; ++id)
    set.entries.push_back({Log::events, {static_cast<std::uint64_t>(id), at(id)}});
  must(write_set(*backend, set));

  while (must(backend->prune(Log::events, at(599)))) continue;
  EXPECT_THAT(ids({}), ElementsAre(599, 600));
  while (must(backend->prune(Log::events, at(1000)))) continue;
  reopen();
  EXPECT_THAT(ids({}), IsEmpty());
  EXPECT_EQ(must(must(backend->open_reader())->counters()).last_entry[0], 600U);
}

TEST_P(BackendTest, SeesAToolsTokensAtOnce) {
  TokenBook book(must(backend->open_reader()));
  must(book.refresh());
  const auto issued = issue_token({.role = Role::dispatcher, .agency = "fire", .created = at(5)}).value();
  const auto tool = must(open_backend(settings, Access::tool));

  must(write_set(*tool,
                 {.keyed = {{Shelf::documents, "token", issued.token.id, to_document(issued.token).body}}}));
  must(book.refresh());
  EXPECT_EQ(book.find(issued.secret), issued.token);
  EXPECT_FALSE(book.find(issued.token.hash));
  EXPECT_THAT(to_document(issued.token).body, testing::Not(HasSubstr(issued.secret.substr(20))));

  must(write_set(*tool, {.keyed = {{Shelf::documents, "token", issued.token.id}}}));
  must(book.refresh());
  EXPECT_FALSE(book.find(issued.secret));
}

TEST_P(BackendTest, ABackupIsOfOneMomentAndReplacesNothing) {
  ChangeSet set;
  for (std::uint64_t id = 1; id <= 20; ++id) add_call(set, id, std::string(std::size_t{1} << 20, 'x'));
  must(write_set(*backend, set));
  const Calls before = calls_in(*backend);

  std::uint64_t writes = 0;
  must(back_up(settings, folder / "copy.db",
               [&](double /*share*/) { must(write_set(*backend, call_set(0, ++writes, "later"))); }));
  EXPECT_GT(writes, 1U);
  EXPECT_TRUE(calls_in(*must(open_backend({.location = folder / "copy.db"}, Access::daemon))) == before);
  EXPECT_THAT(error_of(back_up(settings, folder / "copy.db", [](double) {})), HasSubstr("exists already"));
}

TEST_P(BackendTest, WalksManyRowsInOrderAndKeepsAnyBytes) {
  const std::string odd("\0\xff\\", 3);
  ChangeSet set{.entries = {{Log::audit, {1, at(1), odd, odd, odd, odd, odd}}}};
  constexpr std::uint64_t count = 12'000;
  for (std::uint64_t id = count; id > 0; --id) {
    add_call(set, id, "x");
    set.keyed.push_back({Shelf::directory, id % 2 == 0 ? "device" : "user", odd + std::to_string(id), odd});
  }
  must(write_set(*backend, set));

  std::vector<std::pair<std::string, std::string>> names;
  const auto reader = must(backend->open_reader());
  must(reader->walk(Shelf::directory, "", [&](const Document& row) {
    EXPECT_EQ(row.body, odd);
    names.emplace_back(row.kind, row.key);
    return Expected<void>();
  }));
  EXPECT_EQ(names.size(), count);
  EXPECT_TRUE(std::ranges::is_sorted(names));
  EXPECT_EQ(calls_in(*backend).size(), count);
  EXPECT_EQ(must(reader->read({.log = Log::audit, .user = odd})), std::vector{set.entries[0].entry});
}

TEST_P(BackendTest, RefusesASecondDaemon) {
  EXPECT_THAT(error_of(open_backend(settings, Access::daemon)), HasSubstr(in_use_by_daemon));
}

INSTANTIATE_TEST_SUITE_P(On, BackendTest, testing::Values("SQLite", "PostgreSQL"),
                         [](const auto& each) { return each.param; });

TEST(Tokens, NeedTheScopeOfTheirRole) {
  EXPECT_EQ(issue_token({.role = Role::dispatcher}).error().field, "agency");
  EXPECT_EQ(issue_token({.role = Role::admin, .agency = "fire"}).error().field, "agency");
  EXPECT_EQ(issue_token({.role = Role::responder}).error().field, "user");
  EXPECT_EQ(issue_token({.name = "two\nlines"}).error().field, "name");
  EXPECT_NE(issue_token({})->secret, issue_token({})->secret);
}

}  // namespace
}  // namespace bluelight::store
