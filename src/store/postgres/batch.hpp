#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "store/backend.hpp"
#include "store/postgres/connection.hpp"

namespace bluelight::store::postgres {

/// The statements of one commit, with only the last change of each row. The sets must outlive it.
class Batch {
 public:
  /// The sessions `erased` go first, so that the sets can put them back.
  Batch(const Link& link, std::span<const ChangeSet> sets, std::span<const std::uint64_t> erased);

  /// At least one. More than one need a transaction around them.
  [[nodiscard]] std::size_t statements() const;
  [[nodiscard]] Query statement(std::size_t index, std::uint64_t attempt) const;
  /// After a conflict: merges each record of the directory with what the store has now.
  void rebase(Connection& connection);

  [[nodiscard]] std::vector<std::uint64_t> session_ids() const;
  [[nodiscard]] bool changes_directory() const { return !directory_.empty(); }
  [[nodiscard]] bool changes_tokens() const { return shelves_.contains({"", Shelf::documents}); }

 private:
  struct Session {
    std::uint64_t id;
    SessionKind kind;
    std::string_view record;  ///< Empty erases it.
  };
  struct DirectoryRow {
    const KeyedRow* last;
    std::optional<std::string> base;
    std::string body;
    bool merged = false;
  };

  [[nodiscard]] std::span<const LogEntry* const> entries_of(Log log) const {
    return entries_.at(static_cast<std::size_t>(log));
  }
  [[nodiscard]] std::size_t regional_statements() const;
  void add_keyed(const KeyedRow& row);
  void call_fence(Query& query) const;
  void call_sessions(Query& query, std::span<const Session> sessions) const;
  void call_entries(Query& query, Log log, std::span<const LogEntry* const> entries) const;
  void call_directory(Query& query, std::span<const DirectoryRow> rows) const;

  const Link& link_;
  Counters counters_;
  std::uint64_t serial_ = 0;  ///< Of the last set that changes the directory.
  std::vector<Session> sessions_;
  std::map<std::pair<std::string_view, Shelf>, std::vector<const KeyedRow*>> shelves_;  ///< By region.
  std::array<std::vector<const LogEntry*>, log_count> entries_;
  std::vector<DirectoryRow> directory_;
  std::map<std::pair<std::string_view, std::string_view>, std::size_t> directory_places_;
};

}  // namespace bluelight::store::postgres
