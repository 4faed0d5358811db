#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "base/names.hpp"
#include "base/time.hpp"

namespace bluelight::store {

/// The lists that only grow, until their entries pass the retention time.
enum class Log : std::uint8_t { events, audit, usage };
constexpr auto names_of(Log /*tag*/) { return names("events", "audit", "usage"); }

inline constexpr std::size_t log_count = names_of(Log{}).size();

struct LogEntry {
  std::uint64_t id = 0;  ///< From 1 in each log. Entries are committed in this order.
  Time time{};
  std::string type;
  std::string agency;
  std::string user;
  std::string incident;
  std::string body;  ///< JSON.

  bool operator==(const LogEntry&) const = default;
};

/// An empty text matches every entry.
struct LogQuery {
  Log log = Log::events;
  std::uint64_t after = 0;  ///< Ids between these two, and neither of them.
  std::uint64_t before = INT64_MAX;
  Time since = Time::min();
  Time until = Time::max();  ///< The first moment that is left out.
  std::string type;
  std::string agency;
  std::string user;
  std::string incident;
  std::size_t limit = 100;
  bool newest_first = false;
};

/// A small text that is stored whole, such as a webhook.
struct Document {
  std::string kind;
  std::string key;
  std::string body;

  bool operator==(const Document&) const = default;
};

}  // namespace bluelight::store
