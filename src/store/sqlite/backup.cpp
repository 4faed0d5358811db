#include <cstdio>
#include <filesystem>

#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <unistd.h>

#include "store/sqlite/schema.hpp"
#include "store/sqlite/sqlite.hpp"

namespace bluelight::store::sqlite {
namespace {

void copy_pages(const Database& source, const Database& target, const std::function<void(double)>& progress) {
  const std::unique_ptr<sqlite3_backup, int (*)(sqlite3_backup*)> backup(
      sqlite3_backup_init(target.handle(), "main", source.handle(), "main"), sqlite3_backup_finish);
  if (!backup) target.require(SQLITE_ERROR);
  int result = SQLITE_OK;
  while (result == SQLITE_OK) {
    result = sqlite3_backup_step(backup.get(), 4096);
    progress(1.0 - sqlite3_backup_remaining(backup.get()) / (sqlite3_backup_pagecount(backup.get()) + 1.0));
  }
  if (result != SQLITE_DONE) throw Failure(fmt::format("cannot be copied: {}", sqlite3_errstr(result)));
}

/// Leaves one file, checked.
void seal(const std::string& path) {
  const Database database(path, Database::Mode::write);
  database.execute("PRAGMA journal_mode = DELETE");
  database.verify();
}

void write_copy(const std::string& path, const std::string& partial,
                const std::function<void(double)>& progress) {
  {
    const Database source(path, Database::Mode::read);
    // Within one transaction, the daemon's commits neither show in the copy nor start it again.
    source.execute("BEGIN");
    if (schema_version(source, SIZE_MAX) == 0) throw Failure("is empty");
    copy_pages(source, Database(partial, Database::Mode::write), progress);
  }
  seal(partial);
}

Expected<void> make_whole(const std::string& target,
                          const std::function<Expected<void>(const std::string& partial)>& write) {
  std::error_code ignored;
  if (std::filesystem::exists(target, ignored)) {
    return fail(fmt::format("{} exists already, and a backup never replaces a file", target));
  }
  std::string partial = target + ".partial-XXXXXX";
  if (const Descriptor file(mkostemp(partial.data(), O_CLOEXEC)); file.number() < 0) {
    return fail(system_failure(target + " cannot be written").what());
  }
  auto done = write(partial).and_then([&] {
    return attempt(target, [&] {
      if (std::rename(partial.c_str(), target.c_str()) != 0) throw system_failure("cannot be written");
      const std::filesystem::path folder = std::filesystem::absolute(target).parent_path();
      fsync(Descriptor(::open(folder.c_str(), O_RDONLY | O_CLOEXEC)).number());
    });
  });
  for (const char* ending : {"", "-wal", "-shm"}) std::filesystem::remove(partial + ending, ignored);
  return done;
}

}  // namespace

Expected<void> copy(const std::string& path, const std::string& target,
                    const std::function<void(double)>& progress) {
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) return fail(fmt::format("the store {} does not exist", path));
  return make_whole(target, [&](const std::string& partial) {
    return attempt(path, [&] { write_copy(path, partial, progress); });
  });
}

Expected<void> make(const std::string& target, const std::function<Expected<void>(Backend&)>& fill) {
  return make_whole(target, [&](const std::string& partial) {
    const auto filled = open({.location = partial}, Access::daemon).and_then([&](const auto& backend) {
      return fill(*backend);
    });
    return filled.and_then([&] { return attempt(target, [&] { seal(partial); }); });
  });
}

}  // namespace bluelight::store::sqlite
