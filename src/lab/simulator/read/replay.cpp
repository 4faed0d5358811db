#include "lab/simulator/read/replay.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/csv.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace bluelight::simulator {
namespace {

constexpr std::size_t largest_replay = std::size_t{256} << 20;
constexpr auto time_columns = names("time", "timestamp", "time_stamp", "datetime", "date_time", "call_time",
                                    "start_time", "start", "started", "received", "seconds", "date");
constexpr auto holding_columns = names("duration", "duration_s", "holding", "holding_time");
constexpr std::array date_orders{DateOrder::dmy, DateOrder::mdy, DateOrder::ymd};

struct CallRow {
  std::size_t number = 0;
  std::string when;
  std::optional<Duration> holding;
  bool wanted = true;
  Timestamp stamp;
};

std::string in_row(std::size_t row, std::string_view cause) { return fmt::format("row {}: {}", row, cause); }

/// As CsvReader spells a heading.
std::string column_name(std::string_view heading) {
  std::string name = lower_case(trim(heading));
  std::ranges::replace_if(name, [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return name;
}

Expected<Duration> parse_seconds(std::string_view text) {
  return parse_duration(parse_number(text) ? fmt::format("{} s", text) : std::string(text));
}

/// Seconds, a time with its unit, or H:MM:SS.
Expected<Duration> parse_call_length(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ':');
  if (parts.size() == 2) return fail(in_quotes(text) + " may be hours or minutes; write H:MM:SS or seconds");
  auto length = parts.size() == 3 ? parse_duration(fmt::format("{}h {}m {}s", parts[0], parts[1], parts[2]))
                                  : parse_seconds(text);
  if (length && *length > std::chrono::days{1}) return fail(in_quotes(text) + " is longer than a day");
  return length;
}

/// The rows of a file of calls, and what their times mean.
class CallTable {
 public:
  CallTable(CsvReader reader, const ReplayOptions& options) : reader_(std::move(reader)), options_(options) {}

  Expected<Replay> read() {
    return find_columns()
        .and_then([&] { return read_rows(); })
        .and_then([&] { return choose_order(); })
        .and_then([&](DateOrder order) { return read_times(order); })
        .and_then([&] { return to_replay(); });
  }

 private:
  [[nodiscard]] std::optional<std::size_t> first_of(std::span<const std::string_view> usual) const {
    const auto found =
        std::ranges::find_if(usual, [&](auto name) { return reader_.column(name).has_value(); });
    return found == usual.end() ? std::nullopt : reader_.column(*found);
  }

  [[nodiscard]] Expected<std::size_t> named_column(std::string_view heading) const {
    if (const auto column = reader_.column(column_name(heading))) return *column;
    const std::vector<std::string_view> all(reader_.columns().begin(), reader_.columns().end());
    return fail(in_row(reader_.header_row(), unknown_name("column", heading, all)));
  }

  Expected<void> find_columns() {
    const auto usual = first_of(time_columns);
    if (!usual && options_.column.empty()) {
      return fail(in_row(reader_.header_row(),
                         "no column is called 'time'; add a header, or name the column of "
                         "call times with --column (in a scenario, 'column')"));
    }
    const Expected<std::size_t> time = options_.column.empty() ? *usual : named_column(options_.column);
    if (!time) return fail(time.error());
    time_ = *time;
    if (reader_.column("date") != time_) date_ = reader_.column("date");
    holding_ = first_of(holding_columns);
    for (const auto& [heading, start] : options_.where) {
      const auto column = named_column(heading);
      if (!column) return fail(column.error());
      filters_.emplace_back(*column, lower_case(start));
    }
    return {};
  }

  Expected<void> read_rows() {
    CsvRow row;
    Expected<bool> more;
    while ((more = reader_.next(row)).value_or(false)) {
      CallRow& call = rows_.emplace_back(CallRow{.number = row.number, .when = row.cells[time_]});
      const bool lacks_date = call.when.find_first_of("-/") == std::string::npos && call.when.size() <= 15;
      if (date_ && lacks_date) call.when = row.cells[*date_] + ' ' + call.when;
      call.wanted = std::ranges::all_of(filters_, [&](const auto& filter) {
        return lower_case(row.cells[filter.first]).starts_with(filter.second);
      });
      if (!holding_ || row.cells[*holding_].empty()) continue;
      const auto length = parse_call_length(row.cells[*holding_]);
      if (!length) return fail(in_row(row.number, length.error()));
      call.holding = *length;
    }
    if (!more) return fail(more.error());
    if (rows_.empty()) return fail("there are no calls below the header");
    return {};
  }

  [[nodiscard]] Expected<Timestamp> stamp_of(const CallRow& row, DateOrder order) const {
    if (reader_.columns()[time_] != "seconds") return parse_timestamp(row.when, order);
    return parse_seconds(row.when).map(
        [](Duration since) { return Timestamp{.local = Time{since}, .has_date = false}; });
  }

  /// The one order in which every date can be read. With none, that which reads the most, for its error.
  [[nodiscard]] Expected<DateOrder> choose_order() const {
    if (options_.date_order) return *options_.date_order;
    const auto first_unread = [&](DateOrder order) {
      return std::ranges::find_if(rows_, [&](const CallRow& row) { return !stamp_of(row, order); });
    };
    const DateOrder best = std::ranges::max(date_orders, {}, first_unread);
    for (const DateOrder other : date_orders) {
      if (other == best || first_unread(other) != rows_.end()) continue;
      const auto differs = std::ranges::find_if(
          rows_, [&](const CallRow& row) { return stamp_of(row, best) != stamp_of(row, other); });
      if (differs == rows_.end()) continue;
      const auto day = [&](DateOrder order) {
        return format_time(stamp_of(*differs, order)->local).substr(0, 10);
      };
      return fail(in_row(
          differs->number,
          fmt::format("{} may be on {} or {}; say which with --date-order {} or {} (in a "
                      "scenario, 'date_order')",
                      in_quotes(differs->when), day(best), day(other), name_of(best), name_of(other))));
    }
    return best;
  }

  Expected<void> read_times(DateOrder order) {
    for (CallRow& row : rows_) {
      const auto stamp = stamp_of(row, order);
      if (!stamp) return fail(in_row(row.number, stamp.error()));
      row.stamp = *stamp;
      const CallRow& first = rows_.front();
      if (stamp->has_date != first.stamp.has_date ||
          stamp->offset.has_value() != first.stamp.offset.has_value()) {
        return fail(
            in_row(row.number, fmt::format("only one of {} and row {}'s {} has a {}", in_quotes(row.when),
                                           first.number, in_quotes(first.when),
                                           stamp->has_date != first.stamp.has_date ? "date" : "time zone")));
      }
    }
    if (std::ranges::any_of(rows_, [](const CallRow& row) { return row.stamp.has_time; })) return {};
    return fail(in_row(rows_.front().number, in_quotes(rows_.front().when) + " has no time of day"));
  }

  /// A bound with no zone is by the file's clock.
  static bool is_before(const Timestamp& stamp, const Timestamp& bound) {
    return bound.offset ? stamp.universal() < bound.universal() : stamp.local < bound.local;
  }

  Expected<Replay> to_replay() {
    std::erase_if(rows_, [&](const CallRow& row) {
      return !row.wanted || (options_.from && is_before(row.stamp, *options_.from)) ||
             (options_.until && !is_before(row.stamp, *options_.until));
    });
    if (rows_.empty()) return fail("no call is left by 'from', 'until' and 'where'");
    std::ranges::stable_sort(rows_, {}, [](const CallRow& row) { return row.stamp.universal(); });

    const Timestamp& first = rows_.front().stamp;
    Timestamp start = first;
    if (const auto& from = options_.from) {
      start.local = from->offset ? from->universal() + first.offset.value_or(Duration{}) : from->local;
    }
    Replay replay{.spread = options_.spread.value_or(std::chrono::minutes{1})};
    if (start.has_date) replay.starts = format_time(start.local).substr(0, 16).replace(10, 1, " ");
    for (const CallRow& row : rows_)
      replay.rows.push_back({row.stamp.universal() - start.universal(), row.holding});
    return replay;
  }

  CsvReader reader_;
  const ReplayOptions& options_;
  std::size_t time_ = 0;
  std::optional<std::size_t> date_;
  std::optional<std::size_t> holding_;
  std::vector<std::pair<std::size_t, std::string>> filters_;
  std::vector<CallRow> rows_;
};

}  // namespace

Expected<Timestamp> parse_replay_bound(std::string_view text) {
  auto stamp = parse_timestamp(text, DateOrder::ymd);
  if (stamp != parse_timestamp(text, DateOrder::dmy) || stamp != parse_timestamp(text, DateOrder::mdy)) {
    return fail(in_quotes(text) + " must have its year first, as in 2018-11-15 16:30");
  }
  return stamp;
}

Expected<Replay> read_replay(const std::string& path, const ReplayOptions& options) {
  auto bytes = read_file(path, largest_replay);
  if (!bytes) return fail(std::move(bytes.error()));
  const std::string chosen = column_name(options.column);
  std::vector<std::string_view> known{chosen};
  if (chosen.empty()) known.assign(time_columns.begin(), time_columns.end());
  return CsvReader::open(std::move(*bytes), known)
      .and_then([&](CsvReader reader) { return CallTable(std::move(reader), options).read(); })
      .map_error([&](const std::string& cause) { return fmt::format("{}: {}", printable(path), cause); });
}

}  // namespace bluelight::simulator
