#include "base/time.hpp"

#include <ctime>

#include <fmt/format.h>

namespace bluelight {

Time SteadyClock::now() const {
  return start_ + std::chrono::floor<Duration>(std::chrono::steady_clock::now() - steady_start_);
}

std::string format_time(Time time) {
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date{day};
  const std::chrono::hh_mm_ss clock{std::chrono::floor<std::chrono::milliseconds>(time - day)};
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     clock.subseconds().count());
}

Expected<Time> parse_time(std::string_view text) {
  const auto refuse = [] { return fail("not a time such as 2030-01-31T14:05:00Z, with its time zone"); };
  const std::string terminated(text);
  std::tm parts{};
  const char* rest = strptime(terminated.c_str(), "%Y-%m-%dT%H:%M:%S", &parts);
  if (rest == nullptr) return refuse();

  Duration fraction{};
  if (*rest == '.') {
    Duration digit = std::chrono::milliseconds{100};
    for (++rest; *rest >= '0' && *rest <= '9'; ++rest, digit /= 10) fraction += digit * (*rest - '0');
  }
  std::tm zone{};
  if (strptime(rest, "%z", &zone) != terminated.c_str() + terminated.size()) return refuse();

  const auto date = std::chrono::year{parts.tm_year + 1900} / (parts.tm_mon + 1) / parts.tm_mday;
  if (!date.ok()) return refuse();
  return std::chrono::sys_days{date} + std::chrono::hours{parts.tm_hour} +
         std::chrono::minutes{parts.tm_min} + std::chrono::seconds{parts.tm_sec - zone.tm_gmtoff} + fraction;
}

}  // namespace bluelight
