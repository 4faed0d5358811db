#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "store/arrears.hpp"
#include "store/backend.hpp"
#include "store/commit_queue.hpp"
#include "store/health.hpp"

namespace bluelight::store {

/// Commits change sets on a thread of its own, as many at once as have gathered. While the store fails it
/// keeps what it is owed, tries again and again, and lets nobody wait. Any thread may call it.
class Writer {
 public:
  struct Outcome {
    enum class Kind : std::uint8_t {
      stored,     ///< The set with this serial is committed.
      unstored,   ///< Nobody should wait any longer for this set or an earlier one.
      failed,     ///< The store has begun to fail.
      recovered,  ///< It has caught up.
    };

    Kind kind = Kind::stored;
    std::uint64_t serial = 0;
  };

  /// `notify` is called on either thread when outcomes begin to wait, and must not call back.
  /// The store has no session with an id above `highest_id`.
  Writer(Backend& backend, const Clock& clock, Settings settings, std::uint64_t highest_id,
         std::function<void()> notify);

  void submit(ChangeSet set);
  std::vector<Outcome> take_outcomes();
  /// Counts the store as failing until it has caught up.
  void give_up(const std::string& cause);
  /// After a takeover, in place of the constructor's.
  void assume_stored(std::uint64_t highest_id);
  void change_settings(Settings settings);
  /// Commits what is left and ends the thread. False if some of it could not be stored.
  bool finish();

  [[nodiscard]] Health health() const;
  /// Stands still only while the store is idle or stuck.
  [[nodiscard]] std::uint64_t steps() const { return steps_; }

 private:
  using Lock = std::unique_lock<std::mutex>;
  using Moment = std::chrono::steady_clock::time_point;

  // Each is called with the lock held, and lets go of it while it waits for the store.
  void work(const std::stop_token& stop);
  void commit(Lock& lock);
  void catch_up(Lock& lock);
  void prune(Lock& lock);
  bool write(Lock& lock, std::span<const ChangeSet> sets);

  void begin_failure(const std::string& cause);
  void report(Outcome outcome);

  Backend& backend_;
  const Clock& clock_;
  std::function<void()> notify_;
  std::atomic<std::uint64_t> steps_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable_any wake_;
  Settings settings_;
  std::vector<ChangeSet> inbox_;
  Arrears newly_owed_;  ///< Takes the place of the inbox while the store fails.
  std::vector<Outcome> outcomes_;
  Health health_;
  std::size_t waiting_sets_ = 0;
  std::size_t waiting_sessions_ = 0;
  std::uint64_t last_serial_ = 0;
  std::uint64_t highest_submitted_;
  std::uint64_t highest_stored_;

  // The thread's own.
  CommitQueue queue_;
  std::vector<ChangeSet> refused_;
  std::optional<Arrears> owed_;
  Moment next_pruning_{};

  std::jthread thread_;
};

}  // namespace bluelight::store
