#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "base/names.hpp"
#include "base/time.hpp"

namespace bluelight::simulator {

/// How to read a date such as 01/02/2024.
enum class DateOrder : std::uint8_t { dmy, mdy, ymd };
constexpr auto names_of(DateOrder /*tag*/) { return names("dmy", "mdy", "ymd"); }

struct Timestamp {
  Time local{};                    ///< By the writer's clock. A time with no date is on 1 January 1970.
  std::optional<Duration> offset;  ///< Of that clock from UTC, where it is written.
  bool has_date = true;
  bool has_time = true;

  bool operator==(const Timestamp&) const = default;
  [[nodiscard]] Time universal() const { return local - offset.value_or(Duration{}); }
};

/// A date and a time of day as programs and spreadsheets write them, or a Unix time. `order` counts only
/// where the spelling leaves it open.
Expected<Timestamp> parse_timestamp(std::string_view text, DateOrder order);

}  // namespace bluelight::simulator
