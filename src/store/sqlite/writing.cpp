#include <algorithm>
#include <filesystem>
#include <optional>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/sqlite/checkpointer.hpp"
#include "store/sqlite/schema.hpp"
#include "store/sqlite/sqlite.hpp"
#include "store/token.hpp"

namespace bluelight::store::sqlite {
namespace {

/// Reading all of a larger file would delay a restart. Its live tables are still checked as they load.
constexpr std::uintmax_t largest_verified = std::uintmax_t{256} << 20;

std::uintmax_t size_of_file(const std::string& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  return error ? 0 : size;
}

int open_or_create(const std::string& path) {
  if (size_of_file(path) == 0 && size_of_file(path + "-wal") > 0) {
    throw Failure("is damaged (it is empty or missing, but its -wal file is there)");
  }
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);

  const int created = ::open(path.c_str(), O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, 0600);
  // Root may make the first token before the service, which owns the folder, has ever run.
  if (struct stat owner{}; created >= 0 && geteuid() == 0 && stat(folder.c_str(), &owner) == 0) {
    [[maybe_unused]] const int result = fchown(created, owner.st_uid, owner.st_gid);
  }
  const int file = created >= 0 || errno != EEXIST ? created : ::open(path.c_str(), O_RDWR | O_CLOEXEC);
  if (file < 0) throw system_failure("cannot be opened");
  return file;
}

/// The lock is on the file itself, so no other name for it gets round it, and it ends with the process.
void claim(const Descriptor& file) {
  if (flock(file.number(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) throw system_failure("cannot be locked");
  throw Failure(std::string(in_use_by_daemon) + "; stop that one, or give this one its own store");
}

Database prepare_file(const Settings& settings, const Descriptor& file, Access access) {
  if (access == Access::daemon) claim(file);
  Database database(settings.location, Database::Mode::write);
  const std::size_t version = schema_version(database, migrations().size());
  const bool outdated = version < migrations().size();
  if (outdated && version > 0) claim(file);
  if (size_of_file(settings.location) <= largest_verified) database.verify();

  Statement journal = database.prepare("PRAGMA journal_mode = WAL");
  if (!journal.step() || journal.text(0) != "wal") throw Failure("needs a local file system");
  journal.reset();
  // Debian's SQLite overwrites what is erased, which would double the writes of every call.
  database.execute(fmt::format(
      "PRAGMA synchronous = {}; PRAGMA cache_size = -32768; PRAGMA journal_size_limit = 134217728;"
      "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY",
      settings.durability == Durability::power ? "FULL" : "NORMAL"));
  if (outdated) migrate(database, migrations());
  return database;
}

struct RowStatements {
  Statement put;
  Statement erase;
};

class SqliteBackend final : public Backend {
 public:
  SqliteBackend(const Settings& settings, Access access)
      : path_(settings.location),
        file_(open_or_create(path_)),
        database_(prepare_file(settings, file_, access)),
        raise_(database_.prepare(
            "INSERT INTO counters VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2 WHERE value < ?2")),
        count_(database_.prepare(
            "INSERT INTO counters VALUES (?1, 1) ON CONFLICT DO UPDATE SET value = value + 1")) {
    for (const char* table : {"connections", "calls"}) {
      sessions_.push_back(
          {prepare("REPLACE INTO {} VALUES (?, ?)", table), prepare("DELETE FROM {} WHERE id = ?", table)});
    }
    for (const std::string_view table : names_of(Shelf{})) {
      shelves_.push_back({prepare("REPLACE INTO {} VALUES (?, ?, ?)", table),
                          prepare("DELETE FROM {} WHERE kind = ? AND key = ?", table)});
    }
    for (const std::string_view table : names_of(Log{})) {
      appends_.push_back(prepare("REPLACE INTO {} VALUES (?, ?, ?, ?, ?, ?, ?)", table));
    }
    if (access == Access::daemon) {
      checkpointer_.emplace(path_, database_);
    } else {
      database_.execute("PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = FULL");
    }
  }

  Expected<std::unique_ptr<Reader>> open_reader() override { return sqlite::open_reader(path_); }

  Expected<void> write(std::span<const ChangeSet> sets, std::atomic<std::uint64_t>& steps) override {
    auto written = attempt(path_, [&] {
      const WriteTransaction transaction(database_);
      std::uint64_t next_id = 0;
      for (const ChangeSet& set : sets) {
        write_rows(set, steps);
        next_id = std::max(next_id, set.next_id);
        for (std::size_t log = 0; log < log_count; ++log) {
          if (set.last_entry.at(log) != 0) raise_.run(name_of(static_cast<Log>(log)), set.last_entry.at(log));
        }
      }
      if (next_id != 0) raise_.run("next_id", next_id);
      transaction.commit();
    });
    // On a full disk, the room that the log has may serve again.
    if (!written && checkpointer_) checkpointer_->finish();
    return written;
  }

  Expected<bool> prune(Log log, Time time) override {
    return attempt(path_, [&] {
      // Only the oldest few are looked at, so that the work does not grow with the log.
      const std::int64_t last =
          prepare(
              "WITH oldest AS (SELECT id, time FROM {} ORDER BY id LIMIT 256) SELECT max(id) FROM oldest "
              "WHERE id < coalesce((SELECT min(id) FROM oldest WHERE time >= ?), id + 1)",
              name_of(log))
              .number(time.time_since_epoch().count());
      if (last == 0) return false;
      const WriteTransaction transaction(database_);
      prepare("DELETE FROM {} WHERE id <= ?", name_of(log)).run(last);
      raise_.run(name_of(log), last);
      transaction.commit();
      return true;
    });
  }

  void tend(bool hurried) override {
    if (checkpointer_) checkpointer_->tend(hurried);
  }

 private:
  Statement prepare(std::string_view pattern, std::string_view table) const {
    return database_.prepare(fmt::format(fmt::runtime(pattern), table));
  }

  void write_rows(const ChangeSet& set, std::atomic<std::uint64_t>& steps) {
    for (const SessionRow& row : set.sessions) {
      RowStatements& table = sessions_[static_cast<std::size_t>(row.kind)];
      row.size == 0 ? table.erase.run(row.id) : table.put.run(row.id, Blob{set.record(row)});
      ++steps;
    }
    for (const KeyedRow& row : set.keyed) {
      write_keyed(row);
      ++steps;
    }
    for (const auto& [log, entry] : set.entries) {
      appends_[static_cast<std::size_t>(log)].run(entry.id, entry.time.time_since_epoch().count(), entry.type,
                                                  entry.agency, entry.user, entry.incident, entry.body);
      ++steps;
    }
  }

  void write_keyed(const KeyedRow& row) {
    RowStatements& table = shelves_[static_cast<std::size_t>(row.shelf)];
    if (!row.body) {
      table.erase.run(row.kind, row.key);
    } else if (row.shelf == Shelf::state) {
      table.put.run(row.kind, row.key, Blob{*row.body});
    } else {
      table.put.run(row.kind, row.key, *row.body);
    }
    if (row.shelf == Shelf::documents && row.kind == token_kind) count_.run("token_revision");
  }

  std::string path_;
  Descriptor file_;  ///< Closed last, since closing it drops the locks that SQLite holds on the same file.
  Database database_;
  Statement raise_;
  Statement count_;
  std::vector<RowStatements> sessions_;
  std::vector<RowStatements> shelves_;
  std::vector<Statement> appends_;
  std::optional<Checkpointer> checkpointer_;
};

}  // namespace

Expected<std::unique_ptr<Backend>> open(const Settings& settings, Access access) {
  return attempt(settings.location,
                 [&] { return std::unique_ptr<Backend>(std::make_unique<SqliteBackend>(settings, access)); });
}

}  // namespace bluelight::store::sqlite
