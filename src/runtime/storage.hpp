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
#include "store/token.hpp"

namespace bluelight {

/// What is kept beside the engine's state. It lives on the engine's thread and, like the Runtime, never calls
/// back from within one of its own functions.
///
/// Writes and engine commands made in one turn of the event loop are committed together or not at all.
/// Runtime::after_commit tells when.
class Storage {
 public:
  using Entries = Expected<std::vector<store::LogEntry>>;

  virtual ~Storage() = default;

  [[nodiscard]] virtual store::Health health() const = 0;

  /// Gives the id, which it sets. An entry without a time gets the present one.
  virtual std::uint64_t append(store::Log log, store::LogEntry entry) = 0;
  /// The id of the latest append, in this run or an earlier one; 0 before the first.
  [[nodiscard]] virtual std::uint64_t last_id(store::Log log) const = 0;
  /// Reads committed entries on another thread. It fails where too many queries wait.
  virtual void query(store::LogQuery query, std::function<void(Entries)> done) = 0;
  /// For sums over many entries: `each` runs on that other thread, and `done` on this one.
  virtual void scan(store::LogQuery query, std::function<void(const store::LogEntry&)> each,
                    std::function<void(Expected<void>)> done) = 0;

  /// `recorder` gets each Event and UsageRecord before its commit, so what it writes is committed with the
  /// change behind it. It may call after_commit, and must give the engine no command.
  virtual void on_record(std::function<void(const Effect&)> recorder) = 0;
  /// Sends an event from outside the engine the way of the engine's: to recorders, the log and listeners.
  virtual void emit(Event event) = 0;

  virtual void put(store::Document document) = 0;
  virtual void erase(std::string_view kind, std::string_view key) = 0;
  /// Those committed, by key. It waits for the disk, so it is for the start.
  [[nodiscard]] virtual Expected<std::vector<store::Document>> documents(std::string_view kind) = 0;

  /// These two see every committed token at once, whichever process made or revoked it. To make one, put
  /// to_document(issue_token(…)->token); to revoke one, erase(token_kind, id).
  [[nodiscard]] virtual std::optional<store::Token> authenticate(std::string_view secret) = 0;
  [[nodiscard]] virtual std::vector<store::Token> tokens() = 0;
};

}  // namespace bluelight
