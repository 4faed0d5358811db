#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/urgency.hpp"
#include "store/log.hpp"

namespace bluelight::store {

enum class SessionKind : std::uint8_t { connection, call };

/// A connection or a call to put or erase.
struct SessionRow {
  SessionKind kind = SessionKind::connection;
  std::uint64_t id = 0;
  std::uint64_t connection = 0;  ///< The one that a call is on, where that is known.
  std::size_t offset = 0;        ///< Of its record in ChangeSet::records.
  std::size_t size = 0;          ///< 0 erases it.
};

/// The tables whose rows go by kind and key. `state` has the engine's peers and holds.
enum class Shelf : std::uint8_t { directory, documents, state };
constexpr auto names_of(Shelf /*tag*/) { return names("directory", "documents", "state"); }

struct KeyedRow {
  Shelf shelf = Shelf::documents;
  std::string kind;
  std::string key;
  std::optional<std::string> body;  ///< Without it, the row is erased.
  /// In the directory: the body that this change replaces. Another node's change since is merged, not lost.
  std::optional<std::string> base;
};

struct LogRow {
  Log log = Log::events;
  LogEntry entry;
};

/// Changes that are committed together or not at all.
struct ChangeSet {
  std::uint64_t serial = 0;  ///< Its maker's mark, which rises from one set to the next.
  Urgency urgency = Urgency::ordinary;
  std::vector<SessionRow> sessions;
  std::string records;  ///< One buffer for all sessions, which spares an allocation for each.
  std::vector<KeyedRow> keyed;
  std::vector<LogRow> entries;
  std::uint64_t next_id = 0;  ///< The engine's; the stored one never falls.
  /// By Log, for a copy: ids that were given out, though their entries may be gone.
  std::array<std::uint64_t, log_count> last_entry{};

  [[nodiscard]] std::size_t size() const { return sessions.size() + keyed.size() + entries.size(); }
  [[nodiscard]] bool empty() const { return size() == 0 && next_id == 0; }
  [[nodiscard]] std::string_view record(const SessionRow& row) const {
    return std::string_view(records).substr(row.offset, row.size);
  }
};

}  // namespace bluelight::store
