#include "store/sqlite/database.hpp"

#include <cerrno>
#include <chrono>
#include <system_error>
#include <thread>

#include <fmt/format.h>
#include <sqlite3.h>
#include <unistd.h>

namespace bluelight::store::sqlite {
namespace {

/// SQLite leaves the cause of a failed commit with the log's file.
int last_errno(sqlite3* handle) {
  int cause = sqlite3_system_errno(handle);
  sqlite3_file* log = nullptr;
  if (cause == 0)
    sqlite3_file_control(handle, "main", SQLITE_FCNTL_JOURNAL_POINTER, static_cast<void*>(&log));
  if (log != nullptr && log->pMethods != nullptr)
    log->pMethods->xFileControl(log, SQLITE_FCNTL_LAST_ERRNO, &cause);
  return cause;
}

Failure last_failure(sqlite3* handle) {
  const std::string message = sqlite3_errmsg(handle);
  switch (sqlite3_errcode(handle)) {
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return Failure(fmt::format("is damaged ({})", message));
    case SQLITE_FULL:
      return Failure("cannot be written: the disk is full");
    case SQLITE_BUSY:
      return Failure("is locked by another program");
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
      if (const int cause = last_errno(handle); cause != 0) {
        return Failure(fmt::format("fails: {} ({})", message, std::generic_category().message(cause)));
      }
      [[fallthrough]];
    default:
      return Failure(fmt::format("fails: {}", message));
  }
}

// SQLite's own handler sleeps ever longer, and so would rarely meet a gap between a busy daemon's commits.
int wait_for_lock(void* /*context*/, int tries) {
  std::this_thread::sleep_for(std::chrono::microseconds{200});
  return tries < 25'000 ? 1 : 0;
}

}  // namespace

Failure system_failure(std::string_view what) {
  return Failure(fmt::format("{}: {}", what, std::generic_category().message(errno)));
}

Statement::Statement(sqlite3_stmt* statement) : statement_(statement, sqlite3_finalize) {}

bool Statement::step() {
  const int result = sqlite3_step(statement_.get());
  if (result == SQLITE_ROW || result == SQLITE_DONE) return result == SQLITE_ROW;
  const Failure failure = last_failure(sqlite3_db_handle(statement_.get()));
  reset();
  throw Failure(failure);
}

void Statement::reset() { sqlite3_reset(statement_.get()); }

std::int64_t Statement::integer(int column) const { return sqlite3_column_int64(statement_.get(), column); }

std::string_view Statement::text(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Statement::bind(int position, std::int64_t value) {
  sqlite3_bind_int64(statement_.get(), position, value);
}

void Statement::bind(int position, std::string_view value) {
  // A null pointer would bind NULL.
  sqlite3_bind_text64(statement_.get(), position, value.empty() ? "" : value.data(), value.size(),
                      SQLITE_STATIC, SQLITE_UTF8);
}

void Statement::bind(int position, Blob value) {
  sqlite3_bind_blob64(statement_.get(), position, value.bytes.data(), value.bytes.size(), SQLITE_STATIC);
}

Database::Database(const std::string& path, Mode mode) : handle_(nullptr, sqlite3_close_v2) {
  // The statistics would put every allocation behind one lock.
  [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);

  sqlite3* opened = nullptr;
  const int access = mode == Mode::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
  const int result = sqlite3_open_v2(path.c_str(), &opened, access | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(opened);
  require(result);
  sqlite3_busy_handler(opened, wait_for_lock, nullptr);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

Statement Database::prepare(std::string_view sql) const {
  sqlite3_stmt* statement = nullptr;
  require(sqlite3_prepare_v2(handle(), sql.data(), static_cast<int>(sql.size()), &statement, nullptr));
  return Statement(statement);
}

void Database::execute(const std::string& sql) const {
  require(sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::require(int result) const {
  if (result != SQLITE_OK && result != SQLITE_DONE) throw last_failure(handle());
}

void Database::verify() const {
  Statement check = prepare("PRAGMA quick_check(1)");
  if (!check.step() || check.text(0) == "ok") return;
  const std::string_view finding = check.text(0);
  throw Failure(fmt::format("is damaged ({})", finding.substr(finding.rfind('\n') + 1)));
}

WriteTransaction::WriteTransaction(const Database& database) : database_(database) {
  database.execute("BEGIN IMMEDIATE");
}

WriteTransaction::~WriteTransaction() {
  if (sqlite3_get_autocommit(database_.handle()) != 0) return;
  sqlite3_exec(database_.handle(), "ROLLBACK", nullptr, nullptr, nullptr);
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

}  // namespace bluelight::store::sqlite
