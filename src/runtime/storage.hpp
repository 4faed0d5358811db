#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/event.hpp"
#include "base/expected.hpp"
#include "engine/effects.hpp"
#include "store/health.hpp"
#include "store/log.hpp"
#include "store/place.hpp"
#include "store/token.hpp"

namespace bluelight {

/// What is kept beside the engine's state. It lives on the engine's thread and, like the Runtime, never calls
/// back from within one of its own functions.
///
/// Writes and engine commands made in one turn of the event loop are committed together or not at all.
/// Runtime::after_commit tells when.
class Storage {
 public:
  virtual ~Storage() = default;

  // Any thread may call these two.
  [[nodiscard]] virtual store::Health health() const = 0;
  [[nodiscard]] virtual store::Place place() const = 0;

  /// Gives the id, which it sets. An entry without a time gets the present one.
  virtual std::uint64_t append(store::Log log, store::LogEntry entry) = 0;
  /// The id of the latest append, in this run or an earlier one; 0 before the first.
  [[nodiscard]] virtual std::uint64_t last_id(store::Log log) const = 0;
  /// Reads committed entries. It waits for the disk, so it is for any thread but the engine's.
  [[nodiscard]] virtual Expected<std::vector<store::LogEntry>> read(const store::LogQuery& query) = 0;

  /// `recorder` gets each Event and UsageRecord before its commit, so what it writes is committed with the
  /// change behind it. It may call after_commit, and must give the engine no command.
  virtual void on_record(std::function<void(const Effect&)> recorder) = 0;
  /// `watcher` gets each record that has changed, here or on another node, on the same terms.
  virtual void on_directory_change(std::function<void(const DirectoryChange&)> watcher) = 0;
  /// Shows the watchers at once what has changed so far, so that one of them can tell its own changes from
  /// others'. This alone calls back from within.
  virtual void show_changes() = 0;
  /// Calls `then` once the directory has all that any node had committed by now, or soon if the store is
  /// slow. False, with no call, if there is nothing to wait for: no other nodes, or no store.
  virtual bool await_news(std::function<void()> then) = 0;
  /// Sends an event from outside the engine the way of the engine's: to recorders, the log and listeners.
  virtual void emit(Event event) = 0;

  virtual void put(store::Document document) = 0;
  virtual void erase(std::string_view kind, std::string_view key) = 0;
  /// Those committed, by key. It waits for the disk; any thread may call it.
  [[nodiscard]] virtual Expected<std::vector<store::Document>> documents(std::string_view kind) = 0;

  /// Any thread may call these two. They see every committed token at once, whichever process made or revoked
  /// it, and the last known ones while the store fails. To make one, put to_document(issue_token(…)->token);
  /// to revoke one, erase(token_kind, id).
  [[nodiscard]] virtual std::optional<store::Token> authenticate(std::string_view secret) = 0;
  [[nodiscard]] virtual std::vector<store::Token> tokens() = 0;
};

}  // namespace bluelight
