#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "directory/records.hpp"

namespace bluelight::directory {

inline constexpr Duration closed_incident_retention = std::chrono::days{30};

struct Timer {
  enum class Kind : std::uint8_t {
    emergency_reminder,
    peril_reminder,
    uplift_end,
    incident_reminder,
    incident_expiry,
    incident_forgotten,
  };

  Kind kind;
  std::string id;  ///< A user's or an incident's.

  auto operator<=>(const Timer&) const = default;
};

/// All are derived from the records, so none is stored.
class Timers {
 public:
  /// Sets and cancels a record's timers. One that the change does not concern runs on.
  void follow(const Record& record, bool erased);
  [[nodiscard]] std::optional<Time> next() const;
  /// Takes one that is due. One that repeats is set to its first time after `now`.
  std::optional<Timer> take_due(Time now);

 private:
  struct Schedule {
    Time first;
    Duration period{};  ///< Zero for once.

    bool operator==(const Schedule&) const = default;
  };
  struct Running {
    Schedule schedule;
    Time due;
  };

  void set(Timer timer, std::optional<Schedule> schedule);

  std::map<Timer, Running> running_;
  std::set<std::pair<Time, Timer>> queue_;
};

}  // namespace bluelight::directory
