#include "base/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <span>

#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight {
namespace {

__extension__ using Wide = __int128;

/// Leaves room to add a few quantities without overflow.
constexpr std::int64_t largest_quantity = 1'000'000'000'000'000'000;
constexpr std::size_t most_digits = 19;

struct Unit {
  std::string_view spellings;  ///< Lower case, with spaces between.
  std::int64_t factor;
};

constexpr auto count_units = std::to_array<Unit>({{"k thousand", 1'000}, {"million", 1'000'000}});
constexpr auto share_units = std::to_array<Unit>({{"% percent", Share::whole / 100}});
constexpr auto rate_prefixes =
    std::to_array<Unit>({{"k", 1'000}, {"m", 1'000'000}, {"g", 1'000'000'000}, {"t", 1'000'000'000'000}});
constexpr auto rate_units =
    std::to_array<Unit>({{"bit/s bits/s bit/sec bitps bit bps b/s", 1}, {"byte/s bytes/s byte/sec", 8}});
constexpr auto duration_units = std::to_array<Unit>({{"us µs microsecond microseconds", 1},
                                                     {"ms msec millisecond milliseconds", 1'000},
                                                     {"s sec secs second seconds", 1'000'000},
                                                     {"min m mins minute minutes", 60'000'000},
                                                     {"h hr hrs hour hours", 3'600'000'000},
                                                     {"d day days", 86'400'000'000}});
constexpr auto size_units = std::to_array<Unit>({{"b byte bytes", 1},
                                                 {"kb", 1'000},
                                                 {"mb", 1'000'000},
                                                 {"gb", 1'000'000'000},
                                                 {"kib", 1 << 10},
                                                 {"mib", 1 << 20},
                                                 {"gib", 1 << 30}});

std::optional<std::int64_t> factor_of(std::span<const Unit> units, std::string_view spelling) {
  const std::string wanted = lower_case(spelling);
  for (const Unit& unit : units) {
    for (const std::string_view known : split(unit.spellings, ' ')) {
      if (known == wanted) return unit.factor;
    }
  }
  return std::nullopt;
}

std::optional<std::int64_t> bit_or_byte(std::string_view unit) {
  if (unit == "B/s" || unit == "Bps") return 8;
  if (unit == "B/S" || unit == "BPS") return std::nullopt;
  return factor_of(rate_units, unit);
}

std::optional<std::int64_t> rate_factor(std::string_view unit) {
  const auto prefix = factor_of(rate_prefixes, unit.substr(0, 1));
  const auto base = bit_or_byte(unit.substr(prefix ? 1 : 0));
  if (!base) return std::nullopt;
  return *base * prefix.value_or(1);
}

/// Drops spaces of every width and the marks that only group digits.
std::string compact(std::string_view text) {
  std::string kept;
  while (!text.empty()) {
    const std::size_t gap = text.front() == '_' || text.front() == '\'' ? 1 : leading_space(text);
    if (gap == 0) kept += text.front();
    text.remove_prefix(std::max<std::size_t>(gap, 1));
  }
  return kept;
}

/// `digits` divided by `divisor`, and what followed them.
struct Amount {
  Wide digits = 0;
  Wide divisor = 1;
  std::string rest;
};

/// Leaves digits and at most one point. A lone comma is a decimal one unless it could group thousands.
Expected<std::string> plain_number(std::string number) {
  const std::size_t point = number.find('.');
  const auto groups = split(std::string_view(number).substr(0, point), ',');
  const bool thousands = groups.size() > 1 && groups[0].size() <= 3 && !groups[0].starts_with('0') &&
                         std::all_of(groups.begin() + 1, groups.end(), [](auto g) { return g.size() == 3; });
  if (groups.size() == 2 && point == std::string::npos) {
    if (thousands) {
      return fail(fmt::format("is ambiguous: write {0}{1} or {0}.{1}", groups[0], groups[1]));
    }
    std::ranges::replace(number, ',', '.');
  } else if (thousands && number.find(',', point) == std::string::npos) {
    std::erase(number, ',');
  }
  if (number.find(',') != std::string::npos || std::ranges::count(number, '.') > 1 ||
      number.find_first_not_of('.') == std::string::npos) {
    return fail("is not a number");
  }
  return number;
}

Expected<Amount> leading_amount(std::string_view text) {
  if (text.starts_with('-')) return fail("is negative");
  if (text.starts_with('+')) text.remove_prefix(1);
  const std::size_t end = std::min(text.find_first_not_of("0123456789.,"), text.size());
  const auto number = plain_number(std::string(text.substr(0, end)));
  if (!number) return fail(number.error());
  if (number->size() > most_digits + 1) return fail("has too many digits");

  Amount amount{.rest = std::string(text.substr(end))};
  bool fraction = false;
  for (const char digit : *number) {
    if (digit == '.') {
      fraction = true;
      continue;
    }
    amount.digits = amount.digits * 10 + (digit - '0');
    if (fraction) amount.divisor *= 10;
  }
  return amount;
}

Expected<std::int64_t> scaled(const Amount& amount, std::int64_t factor) {
  const Wide value = (amount.digits * factor + amount.divisor / 2) / amount.divisor;
  if (value > largest_quantity) return fail("is too large");
  return static_cast<std::int64_t>(value);
}

Expected<std::int64_t> with_unit(const Amount& amount, std::string_view unit,
                                 std::optional<std::int64_t> factor) {
  if (unit.empty()) return amount.digits == 0 ? Expected<std::int64_t>(0) : fail("has no unit");
  if (!factor) return fail("has an unknown unit");
  return scaled(amount, *factor);
}

Expected<std::int64_t> quantity(std::string_view text, std::span<const Unit> units) {
  const auto amount = leading_amount(compact(text));
  if (!amount) return fail(amount.error());
  return with_unit(*amount, amount->rest, factor_of(units, amount->rest));
}

auto complaint(std::string_view text, std::string_view cause, std::string_view examples) {
  return fail(fmt::format("{} {}; expected {}", in_quotes(text), cause, examples));
}

/// `value` divided by a power of ten, with no trailing zeros.
std::string decimal(std::int64_t value, std::int64_t divisor) {
  if (value < 0) return "-" + decimal(-value, divisor);
  if (value % divisor == 0) return std::to_string(value / divisor);
  const std::string fraction = std::to_string(divisor + value % divisor);
  return fmt::format("{}.{}", value / divisor, fraction.substr(1, fraction.find_last_not_of('0')));
}

}  // namespace

Expected<std::int64_t> parse_integer(std::string_view text) {
  const auto wrong = [&](std::string_view cause) { return complaint(text, cause, "a whole number"); };
  const std::string bare = compact(text);
  const bool negative = bare.starts_with('-');
  const auto amount = leading_amount(std::string_view(bare).substr(negative ? 1 : 0));
  if (!amount) return wrong(amount.error());
  const auto factor = amount->rest.empty() ? 1 : factor_of(count_units, amount->rest);
  if (!factor) return wrong("is not a number");
  if (*factor == 1 && amount->divisor == 1'000) return wrong("is ambiguous: leave out the point");
  if (amount->digits * *factor % amount->divisor != 0) return wrong("has a fraction");
  const auto value = scaled(*amount, *factor);
  if (!value) return wrong(value.error());
  return negative ? -*value : *value;
}

Expected<double> parse_number(std::string_view text) {
  const auto wrong = [&](std::string_view cause) { return complaint(text, cause, "a number such as 2.5"); };
  std::string bare = compact(text);
  const std::size_t start = bare.starts_with('-') || bare.starts_with('+') ? 1 : 0;
  const std::size_t length = std::min(bare.find_first_not_of("0123456789.,", start), bare.size()) - start;
  const auto number = plain_number(bare.substr(start, length));
  if (!number) return wrong(number.error());
  bare.replace(start, length, *number);
  if (bare.starts_with('+')) bare.erase(0, 1);

  double value = 0;
  const auto [end, error] = std::from_chars(bare.data(), bare.data() + bare.size(), value);
  if (error != std::errc{} || *end != '\0' || !std::isfinite(value)) return wrong("is not a number");
  return value;
}

Expected<Bitrate> parse_bitrate(std::string_view text) {
  const auto rate = leading_amount(compact(text)).and_then([](const Amount& amount) {
    return with_unit(amount, amount.rest, rate_factor(amount.rest));
  });
  if (!rate) return complaint(text, rate.error(), "a bit rate such as 64 kbit/s or 80 Mbit/s");
  return Bitrate{*rate};
}

Expected<Duration> parse_duration(std::string_view text) {
  const auto wrong = [&](std::string_view cause) {
    return complaint(text, cause, "a duration such as 500 ms, 20 s, 5 min or 2 h");
  };
  constexpr Duration longest = std::chrono::years{100};
  Duration total{};
  std::string rest = compact(text);
  do {
    const auto amount = leading_amount(rest);
    if (!amount) return wrong(amount.error());
    const std::string unit = amount->rest.substr(0, amount->rest.find_first_of("0123456789"));
    const auto part = with_unit(*amount, unit, factor_of(duration_units, unit));
    if (!part) return wrong(part.error());
    total += Duration{*part};
    if (total > longest) return wrong("is too long");
    rest = amount->rest.substr(unit.size());
  } while (!rest.empty());
  return total;
}

Expected<Share> parse_share(std::string_view text) {
  const auto parts = quantity(text, share_units);
  if (parts && *parts <= Share::whole) return Share{*parts};
  return complaint(text, parts ? "is over 100%" : parts.error(), "a share such as 15%");
}

Expected<std::int64_t> parse_size(std::string_view text) {
  const auto bytes = quantity(text, size_units);
  if (!bytes) return complaint(text, bytes.error(), "a size such as 512 B, 64 KiB or 4 MiB");
  return *bytes;
}

std::string format_bitrate(Bitrate rate) {
  std::int64_t divisor = 1;
  for (const std::string_view unit : {"bit/s", "kbit/s", "Mbit/s"}) {
    if (rate.bit_s < divisor * 1'000) return fmt::format("{} {}", decimal(rate.bit_s, divisor), unit);
    divisor *= 1'000;
  }
  return decimal(rate.bit_s, divisor) + " Gbit/s";
}

std::string format_duration(Duration duration) {
  const std::int64_t count = duration.count();
  for (const Unit& unit : {duration_units[5], duration_units[4], duration_units[3]}) {
    if (count != 0 && count % unit.factor == 0) {
      return fmt::format("{} {}", count / unit.factor, split(unit.spellings, ' ').front());
    }
  }
  if (count != 0 && duration < std::chrono::seconds{1}) return decimal(count, 1'000) + " ms";
  return decimal(count, 1'000'000) + " s";
}

std::string format_share(Share share) { return decimal(share.parts, Share::whole / 100) + "%"; }

std::string format_size(std::int64_t bytes) {
  for (const std::string_view unit : {"B", "KiB", "MiB"}) {
    if (bytes == 0 || bytes % 1024 != 0) return fmt::format("{} {}", bytes, unit);
    bytes /= 1024;
  }
  return fmt::format("{} GiB", bytes);
}

}  // namespace bluelight
