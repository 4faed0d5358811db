#include "lab/simulator/read/timestamp.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <vector>

#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight::simulator {
namespace {

constexpr auto month_names = names("january", "february", "march", "april", "may", "june", "july", "august",
                                   "september", "october", "november", "december");
constexpr auto day_names =
    names("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday");
constexpr auto filler_words = names("t", "at", "of", "st", "nd", "rd", "th");
constexpr std::string_view any_digit = "0123456789";

/// The position of the name that `word` is, or is short for.
std::optional<unsigned> find_shortened(std::string_view word, std::span<const std::string_view> among) {
  const auto found =
      std::ranges::find_if(among, [&](std::string_view name) { return name.starts_with(word); });
  if (word.size() < 3 || found == among.end()) return std::nullopt;
  return found - among.begin();
}

std::int64_t value_of(std::string_view digits) {
  std::int64_t value = 0;
  std::from_chars(digits.begin(), digits.end(), value);
  return value;
}

/// Takes lower-case text apart into a time of day, a zone, a month's name and the numbers of the date.
class TimestampReader {
 public:
  explicit TimestampReader(std::string_view text) : rest_(text) {}

  std::optional<Timestamp> read(DateOrder order) {
    while (!rest_.empty()) {
      if (!read_part()) return std::nullopt;
    }
    const bool has_date = month_ || !numbers_.empty();
    const auto day = has_date ? date(order) : std::chrono::sys_days{};
    if (!day || (!has_date && !time_)) return std::nullopt;
    return Timestamp{*day + time_.value_or(Duration{}), offset_, has_date, time_.has_value()};
  }

 private:
  std::string_view take(std::string_view letters) {
    const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(letters));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  /// Takes one of `marks` if a digit follows it.
  bool take_mark(std::string_view marks) {
    if (rest_.size() < 2 || marks.find(rest_[0]) == std::string_view::npos || !is_digit(rest_[1]))
      return false;
    rest_.remove_prefix(1);
    return true;
  }

  static bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

  [[nodiscard]] bool has_whole_date() const { return numbers_.size() == (month_ ? 2 : 3); }

  bool read_part() {
    if (const char sign = rest_.front();
        time_ && (numbers_.size() == numbers_before_time_ || has_whole_date()) && take_mark("+-"))
      return read_offset(sign);
    if (const std::string_view digits = take(any_digit); !digits.empty()) return read_number(digits);
    if (const std::string_view word = take("abcdefghijklmnopqrstuvwxyz"); !word.empty())
      return read_word(word);
    const bool is_mark = std::string_view("-/.,_").find(rest_.front()) != std::string_view::npos;
    const std::size_t length = is_mark ? 1 : leading_space(rest_);
    dotted_ |= rest_.front() == '.' && numbers_.size() == 1;
    rest_.remove_prefix(length);
    return length > 0;
  }

  bool read_number(std::string_view digits) {
    const bool after_date = has_whole_date();
    const std::string_view marks = after_date ? ":.h" : ":";
    if (digits.size() <= 2 && take_mark(marks)) {
      const std::string_view minutes = take(any_digit);
      return read_time(digits, minutes, take_mark(marks) ? take(any_digit) : "00");
    }
    if (numbers_.empty() && (digits.size() == 8 || digits.size() == 12 || digits.size() == 14)) {
      numbers_ = {digits.substr(0, 4), digits.substr(4, 2), digits.substr(6, 2)};
      return digits.size() == 8 || read_number(digits.substr(8));
    }
    if (after_date && (digits.size() == 4 || digits.size() == 6)) {
      return read_time(digits.substr(0, 2), digits.substr(2, 2),
                       digits.size() == 6 ? digits.substr(4) : "00");
    }
    numbers_.push_back(digits);
    return digits.size() <= 4;
  }

  bool read_time(std::string_view hours, std::string_view minutes, std::string_view seconds) {
    const auto is_sixtieth = [](std::string_view digits) {
      return digits.size() == 2 && value_of(digits) < 60;
    };
    if (time_ || value_of(hours) > 23 || !is_sixtieth(minutes) || !is_sixtieth(seconds)) return false;
    time_ = std::chrono::seconds{value_of(hours) * 3600 + value_of(minutes) * 60 + value_of(seconds)};
    numbers_before_time_ = numbers_.size();
    if (take_mark(".,")) *time_ += Duration{value_of(fmt::format("{:0<6.6}", take(any_digit)))};
    return true;
  }

  bool read_offset(char sign) {
    std::string digits(take(any_digit));
    if (take_mark(":")) digits += take(any_digit);
    const std::int64_t number = value_of(digits) * (digits.size() <= 2 ? 100 : 1);
    if (digits.size() > 4 || number > 1400 || number % 100 > 59) return false;
    offset_ = std::chrono::minutes{(number / 100 * 60 + number % 100) * (sign == '-' ? -1 : 1)};
    return true;
  }

  bool read_word(std::string_view word) {
    if (word == "am" || word == "pm" || ((word == "a" || word == "p") && rest_.starts_with(".m"))) {
      take(".m");
      constexpr std::chrono::hours half_day{12};
      if (!time_ || *time_ >= half_day + std::chrono::hours{1}) return false;
      *time_ = *time_ % half_day + (word.front() == 'p' ? half_day : std::chrono::hours{});
    } else if (word == "z" || word == "utc" || word == "gmt") {
      offset_ = offset_.value_or(Duration{});
    } else if (const auto month = find_shortened(word, month_names); month && !month_) {
      month_ = *month + 1;
    } else {
      return find_shortened(word, day_names) || std::ranges::count(filler_words, word) != 0;
    }
    return true;
  }

  [[nodiscard]] std::optional<std::chrono::sys_days> date(DateOrder order) const {
    if (!has_whole_date()) return std::nullopt;
    if (numbers_.front().size() == 4) {
      order = DateOrder::ymd;
    } else if (month_ || dotted_) {
      order = DateOrder::dmy;
    }
    const std::string_view year_digits = order == DateOrder::ymd ? numbers_.front() : numbers_.back();
    const std::string_view day_digits =
        order == DateOrder::ymd ? numbers_.back() : numbers_[order == DateOrder::mdy ? 1 : 0];
    const std::int64_t month = month_ ? *month_ : value_of(numbers_[order == DateOrder::mdy ? 0 : 1]);
    if (year_digits.size() % 2 != 0 || day_digits.size() > 2 || month > 12) return std::nullopt;
    auto year = static_cast<int>(value_of(year_digits));
    if (year_digits.size() == 2) year += year < 69 ? 2000 : 1900;
    const auto day =
        std::chrono::year{year} / static_cast<int>(month) / static_cast<int>(value_of(day_digits));
    return day.ok() ? std::optional(std::chrono::sys_days{day}) : std::nullopt;
  }

  std::string_view rest_;
  std::vector<std::string_view> numbers_;
  std::size_t numbers_before_time_ = 0;
  std::optional<unsigned> month_;
  std::optional<Duration> time_;
  std::optional<Duration> offset_;
  bool dotted_ = false;  ///< Wherever dates are written with dots, the day comes before the month.
};

/// Ten digits are seconds since 1970, and thirteen are milliseconds.
std::optional<Timestamp> unix_time(std::string_view number) {
  const std::string_view whole = number.substr(0, number.find_first_not_of(any_digit));
  if (whole.size() != 10 && (whole.size() != 13 || whole != number)) return std::nullopt;
  const std::string_view fraction = number.substr(std::min(whole.size() + 1, number.size()));
  const std::string microseconds = fmt::format("{:0<16.16}", std::string(whole) + std::string(fraction));
  return Timestamp{Time{Duration{value_of(microseconds)}}, Duration{}};
}

bool is_bare_number(std::string_view text) {
  const std::size_t mark = text.find_first_not_of(any_digit);
  return !text.empty() && (mark == std::string_view::npos || (mark == text.find_last_not_of(any_digit) &&
                                                              (text[mark] == '.' || text[mark] == ',')));
}

}  // namespace

Expected<Timestamp> parse_timestamp(std::string_view text, DateOrder order) {
  const std::string lower = lower_case(trim(text));
  const bool bare = is_bare_number(lower);
  if (const auto stamp = bare ? unix_time(lower) : std::nullopt) return *stamp;
  if (const auto stamp = TimestampReader(lower).read(order)) return *stamp;
  if (!bare) return fail(in_quotes(text) + " is not a date and time such as 2018-11-15 16:30:00");
  return fail(in_quotes(text) +
              " may count seconds or a spreadsheet's days; save it as a date, or call the column 'seconds'");
}

}  // namespace bluelight::simulator
