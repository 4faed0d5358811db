#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <tuple>

#include "store/change_set.hpp"

namespace bluelight::store {

/// What a failing store is owed: only the last change of each row, so it grows with the state and not with
/// the length of the failure.
class Arrears {
 public:
  /// The store has no session with an id above `highest_stored`, so one that comes and goes leaves no trace.
  explicit Arrears(std::uint64_t highest_stored = 0) : highest_stored_(highest_stored) {}

  void assume_stored(std::uint64_t highest_stored) { highest_stored_ = highest_stored; }
  void add(ChangeSet set);
  /// Gives up the oldest log entries, usage records first, and tells how many.
  std::size_t keep_entries(std::size_t most);
  /// It has the serial of the last set.
  [[nodiscard]] ChangeSet as_set() const;
  [[nodiscard]] std::size_t size() const;

 private:
  struct Session {
    SessionKind kind;
    std::uint64_t connection;
    std::string record;
  };

  std::uint64_t highest_stored_;
  std::uint64_t serial_ = 0;
  std::uint64_t next_id_ = 0;
  std::map<std::uint64_t, Session> sessions_;
  std::map<std::tuple<Shelf, std::string, std::string>, KeyedRow> keyed_;
  std::array<std::deque<LogEntry>, log_count> entries_;
};

}  // namespace bluelight::store
