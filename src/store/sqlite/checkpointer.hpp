#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "store/sqlite/database.hpp"

namespace bluelight::store::sqlite {

/// Keeps the write-ahead log short and on the disk, without making commits wait for either.
///
/// SQLite starts the log again only when a commit finds all of it copied to the main file, which never
/// happens under steady writes. So a thread copies nearly all of it, and the writer the last few pages.
/// Only the thread that uses `writer` may call these functions.
class Checkpointer {
 public:
  Checkpointer(const std::string& path, const Database& writer);
  ~Checkpointer();
  Checkpointer(const Checkpointer&) = delete;
  Checkpointer& operator=(const Checkpointer&) = delete;

  void tend(bool hurried);
  /// Copies what is left, on the writer's thread.
  void finish();

 private:
  enum class Phase : std::uint8_t { resting, copying, caught_up };

  void work(const std::stop_token& stop);
  void catch_up(const std::stop_token& stop);

  const Database& writer_;
  Database database_;
  Descriptor log_;
  int due_at_;  ///< In pages of the log.
  std::atomic<int> pages_ = 0;
  std::atomic<bool> unsynced_ = false;
  std::atomic<Phase> phase_ = Phase::resting;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::jthread thread_;
};

}  // namespace bluelight::store::sqlite
