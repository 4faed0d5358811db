#include "store/sqlite/checkpointer.hpp"

#include <chrono>

#include <fcntl.h>
#include <pthread.h>
#include <sqlite3.h>
#include <unistd.h>

namespace bluelight::store::sqlite {
namespace {

constexpr int log_pages = 16'384;
constexpr int few_pages = 128;
constexpr int most_passes = 6;

const char* log_path(const Database& database) {
  return sqlite3_filename_wal(sqlite3_db_filename(database.handle(), "main"));
}

/// Gives how many pages of the log are now in the main file.
int copy_log(const Database& database) {
  int copied = 0;
  sqlite3_wal_checkpoint_v2(database.handle(), nullptr, SQLITE_CHECKPOINT_PASSIVE, nullptr, &copied);
  return copied;
}

}  // namespace

Checkpointer::Checkpointer(const std::string& path, const Database& writer)
    : writer_(writer),
      database_(path, Database::Mode::write),
      log_(::open(log_path(writer), O_RDONLY | O_CLOEXEC)),
      due_at_(log_pages) {
  // A connection opens the log with its first read.
  database_.execute("SELECT count(*) FROM counters");
  const auto committed = [](void* context, sqlite3* /*handle*/, const char* /*name*/, int pages) {
    auto& self = *static_cast<Checkpointer*>(context);
    if (self.pages_.exchange(pages) > pages) self.due_at_ = log_pages;
    self.unsynced_ = true;
    return SQLITE_OK;
  };
  sqlite3_wal_hook(writer_.handle(), committed, this);
  thread_ = std::jthread([this](const std::stop_token& stop) { work(stop); });
}

Checkpointer::~Checkpointer() {
  sqlite3_wal_hook(writer_.handle(), nullptr, nullptr);
  thread_.request_stop();
  thread_.join();
  // A short log is folded in and removed, which leaves one file. A long one must not delay the end.
  if (pages_ < log_pages / 4) {
    sqlite3_db_config(writer_.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
  }
}

void Checkpointer::tend(bool hurried) {
  if (phase_ == Phase::resting && pages_ >= due_at_) {
    const std::lock_guard lock(mutex_);
    phase_ = Phase::copying;
    wake_.notify_one();
  } else if (phase_ == Phase::caught_up && (!hurried || pages_ >= due_at_ + few_pages * 16)) {
    finish();
    // A reader, such as a backup, may keep the log from starting again.
    due_at_ = pages_ + log_pages / 4;
    phase_ = Phase::resting;
  }
}

void Checkpointer::finish() { copy_log(writer_); }

void Checkpointer::work(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "bl-checkpoint");
  const auto is_asked = [this] { return phase_ == Phase::copying; };
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    const bool asked = wake_.wait_for(lock, stop, std::chrono::seconds{1}, is_asked);
    lock.unlock();
    if (asked) {
      catch_up(stop);
    } else if (!stop.stop_requested() && unsynced_.exchange(false)) {
      fdatasync(log_.number());
    }
  }
}

void Checkpointer::catch_up(const std::stop_token& stop) {
  // SQLite syncs the main file only in the pass that reaches the end of the log, which is the writer's.
  sqlite3_file* file = nullptr;
  sqlite3_file_control(database_.handle(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  for (int pass = 0; pass < most_passes && !stop.stop_requested(); ++pass) {
    const int copied = copy_log(database_);
    file->pMethods->xSync(file, SQLITE_SYNC_NORMAL);
    if (pages_ - copied <= few_pages) break;
  }
  phase_ = Phase::caught_up;
}

}  // namespace bluelight::store::sqlite
