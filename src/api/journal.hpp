#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "api/context.hpp"
#include "api/route.hpp"

namespace bluelight::api {

/// Its time, type, agency, user and incident, and then `members`.
std::string entry_body(const store::LogEntry& entry, const json::object& members);
/// Appends an entry with that body.
store::LogEntry append_entry(Storage& storage, store::Log log, store::LogEntry entry,
                             const json::object& members);
/// The body, with the entry's id.
std::string entry_text(const store::LogEntry& entry);
Schema entry_schema(store::Log log);

/// Who follows events, and which of them.
struct EventFilter {
  Caller reader;
  std::vector<std::string> types;  ///< Whole types, or their first words: "stage" covers "stage.changed".

  /// An agency has its own events and the pools' stages; a responder has those about that one user.
  [[nodiscard]] bool passes(const store::LogEntry& event) const;
};

/// Puts events and usage records in the store, along with the changes behind them, and gives events to those
/// who follow them. The latest events are also kept in memory, so they flow even while the store fails.
class Journal {
 public:
  explicit Journal(Context& context);

  /// Takes up the store's ids, once the node is active.
  void open();
  /// `listener` runs on the engine's thread whenever there are new events.
  void on_events(std::function<void()> listener) { listeners_.push_back(std::move(listener)); }

  // Any thread may call these two, but events_after() may wait for the disk.
  [[nodiscard]] std::uint64_t latest() const;
  /// The next few. It is empty if there are none, or if the store cannot give them just now.
  [[nodiscard]] std::vector<store::LogEntry> events_after(std::uint64_t id) const;

 private:
  void record(const Event& event);
  void publish(std::uint64_t id);

  Context& context_;
  std::vector<std::function<void()>> listeners_;
  std::deque<store::LogEntry> uncommitted_;

  mutable std::mutex mutex_;
  std::deque<store::LogEntry> recent_;
  std::uint64_t latest_ = 0;
};

}  // namespace bluelight::api
