#include "store/fixtures.hpp"
#include "store/sqlite/schema.hpp"

namespace bluelight::store::sqlite {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class SqliteTest : public testing::Test {
 protected:
  SqliteTest() {
    ChangeSet set;
    for (std::uint64_t id = 1; id <= 500; ++id) add_call(set, id, std::string(200, 'x'));
    must(write_set(*must(open_backend(settings, Access::daemon)), set));
  }

  void overwrite(std::streamoff offset, const std::string& bytes) const {
    std::fstream(path, std::ios::in | std::ios::out | std::ios::binary).seekp(offset) << bytes;
  }

  void run_sql(const std::string& sql) const {
    Database(path, Database::Mode::write).execute(sql + "; PRAGMA wal_checkpoint(TRUNCATE)");
  }

  void expect_refusal(const std::string& cause) const {
    const std::string before = bytes_of(path);
    for (const Access access : {Access::daemon, Access::tool}) {
      EXPECT_THAT(error_of(open_backend(settings, access)), AllOf(HasSubstr(path), HasSubstr(cause)));
    }
    EXPECT_TRUE(bytes_of(path) == before);
  }

  ScratchFolder folder;
  std::string path = folder / "state.db";
  Settings settings{.location = path};
};

TEST_F(SqliteTest, ACleanEndLeavesOnePrivateFile) {
  namespace fs = std::filesystem;
  EXPECT_FALSE(fs::exists(path + "-wal"));
  EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(SqliteTest, RefusesADamagedHeader) {
  overwrite(0, "not a database at all");
  expect_refusal("is damaged");
}

TEST_F(SqliteTest, RefusesADamagedPage) {
  overwrite(static_cast<std::streamoff>(std::filesystem::file_size(path)) - 8192, std::string(4096, '\xff'));
  expect_refusal("is damaged");
}

TEST_F(SqliteTest, RefusesAFileThatIsCutShort) {
  std::filesystem::resize_file(path, std::filesystem::file_size(path) / 2);
  expect_refusal("is damaged");
}

TEST_F(SqliteTest, RefusesALogWithoutItsFile) {
  std::filesystem::resize_file(path, 0);
  std::ofstream(path + "-wal") << "pages";
  expect_refusal("is damaged");
  EXPECT_EQ(bytes_of(path + "-wal"), "pages");
}

TEST_F(SqliteTest, RefusesANewerSchema) {
  run_sql("PRAGMA user_version = 99");
  expect_refusal("newer version");
}

TEST_F(SqliteTest, RefusesAnotherProgramsDatabase) {
  run_sql("PRAGMA user_version = 0; PRAGMA application_id = 0");
  expect_refusal("another program's");
}

TEST_F(SqliteTest, HasOneDaemonByWhateverName) {
  auto first = must(open_backend(settings, Access::daemon));
  std::filesystem::create_hard_link(path, folder / "other.db");
  EXPECT_THAT(error_of(open_backend(settings, Access::daemon)), HasSubstr("in use by another daemon"));
  EXPECT_THAT(error_of(open_backend({.location = folder / "other.db"}, Access::daemon)), HasSubstr("in use"));
  first.reset();
  EXPECT_TRUE(open_backend(settings, Access::daemon));
}

TEST_F(SqliteTest, AFailedCommitAppliesNothing) {
  run_sql("CREATE TRIGGER refuse BEFORE INSERT ON documents BEGIN SELECT RAISE(ABORT, 'no'); END");
  const auto backend = must(open_backend(settings, Access::daemon));
  ChangeSet set{.keyed = {{Shelf::documents, "kind", "key", "body"}}};
  EXPECT_FALSE(write_set(*backend, add_call(set, 1, "")));
  EXPECT_EQ(calls_in(*backend).size(), 500U);
  EXPECT_TRUE(write_set(*backend, call_set(0, 1, "")));
}

TEST_F(SqliteTest, TheLogStartsAgainUnderSteadyWrites) {
  const auto backend = must(open_backend(settings, Access::daemon));
  // The log's header counts its restarts.
  const auto restarts = [&] {
    std::string count(4, '\0');
    std::ifstream(path + "-wal", std::ios::binary).seekg(12).read(count.data(), 4);
    return count;
  };
  must(write_set(*backend, call_set(0, 1, "first")));
  const std::string before = restarts();
  for (int commit = 0; restarts() == before; ++commit) {
    ASSERT_LT(commit, 20'000);
    backend->tend(false);
    must(write_set(*backend, call_set(0, 1, std::string(100'000, static_cast<char>(commit)))));
  }
  EXPECT_EQ(calls_in(*backend).size(), 500U);
}

TEST_F(SqliteTest, MigratesWholeOrNotAtAll) {
  const Database database(path, Database::Mode::write);
  std::vector steps(migrations().begin(), migrations().end());
  steps.push_back("ALTER TABLE calls ADD COLUMN note TEXT DEFAULT 'none'");
  steps.push_back("this is no SQL");
  EXPECT_THROW(migrate(database, steps), Failure);
  EXPECT_EQ(schema_version(database, steps.size()), migrations().size());

  steps.pop_back();
  migrate(database, steps);
  migrate(database, steps);
  EXPECT_EQ(schema_version(database, steps.size()), migrations().size() + 1);
  EXPECT_EQ(database.prepare("SELECT count(*) FROM calls WHERE note = 'none'").number(), 500);
}

}  // namespace
}  // namespace bluelight::store::sqlite
