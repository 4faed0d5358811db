#pragma once

// What a database must do to be the store. An error is a sentence that names the store and the cause.

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "store/change_set.hpp"
#include "store/settings.hpp"

namespace bluelight::store {

struct Counters {
  std::uint64_t next_id = 1;
  std::array<std::uint64_t, log_count> last_entry{};
};

/// Sees what is committed. One thread at a time may use it, beside the one that writes.
class Reader {
 public:
  /// An error from a visitor ends the walk. It goes on from the name of the store, as in "is damaged".
  using SessionVisitor = std::function<Expected<void>(std::uint64_t id, std::string_view record)>;
  using DocumentVisitor = std::function<Expected<void>(Document document)>;

  virtual ~Reader() = default;
  virtual Expected<Counters> counters() = 0;
  /// By id.
  virtual Expected<void> walk(SessionKind kind, const SessionVisitor& visit) = 0;
  /// By kind and key. An empty `kind` is all of them.
  virtual Expected<void> walk(Shelf shelf, std::string_view kind, const DocumentVisitor& visit) = 0;
  virtual Expected<std::vector<LogEntry>> read(const LogQuery& query) = 0;
  /// Differs after any change of a token, by any process. SQLite is asked for each request.
  virtual Expected<std::uint64_t> token_revision() = 0;

  Expected<std::vector<Document>> documents(std::string_view kind);
};

/// One thread at a time may use it. It must outlive its readers.
class Backend {
 public:
  virtual ~Backend() = default;
  virtual Expected<std::unique_ptr<Reader>> open_reader() = 0;
  /// Commits all of the sets, in order, or none. After an error it may be unknown which, so the next write
  /// must
  /// have all that is still owed. `steps` rises as the work goes on.
  virtual Expected<void> write(std::span<const ChangeSet> sets, std::atomic<std::uint64_t>& steps) = 0;
  /// Erases a few of the oldest entries, if they are from before `time`. True if more may be due.
  virtual Expected<bool> prune(Log log, Time time) = 0;
  /// Upkeep between commits. With `hurried`, whatever can wait does.
  virtual void tend(bool hurried) = 0;
};

/// The kind of the document that outlasts the first token, so that one which was revoked does not come back.
inline constexpr std::string_view first_token_kind = "first-token";
/// The kind of the row of `state` that has the revision of the directory whose events a region has recorded.
inline constexpr std::string_view cursor_kind = "cursor";

/// Only one daemon may have a store, or a region of one, open; tools may work beside it.
enum class Access : std::uint8_t { daemon, tool };
/// Part of the error that a second daemon gets.
inline constexpr std::string_view in_use_by_daemon = "is in use by another daemon";

/// Makes the store or upgrades it, as needed. One that is damaged, newer or not ours is left as it is.
Expected<std::unique_ptr<Backend>> open_backend(const Settings& settings, Access access);

}  // namespace bluelight::store
