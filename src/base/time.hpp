#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "base/expected.hpp"

namespace bluelight {

using Duration = std::chrono::microseconds;
using Time = std::chrono::sys_time<Duration>;

/// The one source of time. Any thread may read it.
class Clock {
 public:
  virtual ~Clock() = default;
  [[nodiscard]] virtual Time now() const = 0;
};

/// Reads the wall clock once and counts on from there, so that a jump of the wall clock moves no timer.
class SteadyClock final : public Clock {
 public:
  [[nodiscard]] Time now() const override;

 private:
  Time start_ = std::chrono::floor<Duration>(std::chrono::system_clock::now());
  std::chrono::steady_clock::time_point steady_start_ = std::chrono::steady_clock::now();
};

/// Stands still until it is moved. For one thread.
class ManualClock final : public Clock {
 public:
  [[nodiscard]] Time now() const override { return now_; }
  void advance(Duration step) { now_ += step; }

 private:
  Time now_ = std::chrono::sys_days{std::chrono::year{2030} / 1 / 1};
};

/// RFC 3339 in UTC, to the millisecond: 2030-01-01T00:00:00.000Z.
std::string format_time(Time time);

/// RFC 3339, with `Z` or an offset.
Expected<Time> parse_time(std::string_view text);

}  // namespace bluelight
