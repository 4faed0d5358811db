#include "store/transfer.hpp"

#include <filesystem>
#include <numeric>

#include "store/postgres/postgres.hpp"
#include "store/sqlite/sqlite.hpp"

namespace bluelight::store {
namespace {

/// Reads one store and writes another, a few thousand rows at a time.
class Copier {
 public:
  Copier(Reader& source, Backend& target, const std::function<void(double)>& progress)
      : source_(source), target_(target), progress_(progress) {}

  /// What regions share goes last, since writing it holds up the others until the end.
  Expected<Moved> copy() {
    const auto counters = source_.counters();
    if (!counters) return fail(counters.error());
    // Ids stand in for the counts of rows, which would take a walk of their own.
    expected_ = std::accumulate(counters->last_entry.begin(), counters->last_entry.end(), counters->next_id);
    auto copied = copy_sessions(SessionKind::connection, moved_.connections)
                      .and_then([&] { return copy_sessions(SessionKind::call, moved_.calls); })
                      .and_then([&] { return copy_log(Log::usage); })
                      .and_then([&] { return copy_log(Log::events); })
                      .and_then([&] { return copy_shelf(Shelf::state); })
                      .and_then([&] { return copy_shelf(Shelf::documents); })
                      .and_then([&] { return copy_log(Log::audit); })
                      .and_then([&] { return copy_shelf(Shelf::directory); })
                      .and_then([&] { return flush(); });
    if (!copied) return fail(write_error_.value_or(copied.error()));
    set_ = {.next_id = counters->next_id, .last_entry = counters->last_entry};
    return flush().map([&] { return moved_; });
  }

 private:
  Expected<void> copy_sessions(SessionKind kind, std::size_t& count) {
    return source_.walk(kind, [&](std::uint64_t id, std::string_view record) {
      set_.sessions.push_back({kind, id, 0, set_.records.size(), record.size()});
      set_.records += record;
      ++count;
      return flush_if_full();
    });
  }

  Expected<void> copy_shelf(Shelf shelf) {
    return source_.walk(shelf, "", [&](Document row) -> Expected<void> {
      if (shelf == Shelf::state && row.kind == cursor_kind) return {};
      moved_.records += shelf == Shelf::directory ? 1 : 0;
      set_.keyed.push_back({shelf, std::move(row.kind), std::move(row.key), std::move(row.body)});
      return flush_if_full();
    });
  }

  Expected<void> copy_log(Log log) {
    for (std::uint64_t after = 0;;) {
      auto entries = source_.read({.log = log, .after = after, .limit = rows_per_write});
      if (!entries) return fail(entries.error());
      if (entries->empty()) return {};
      after = entries->back().id;
      moved_.entries += entries->size();
      for (LogEntry& entry : *entries) set_.entries.push_back({log, std::move(entry)});
      if (auto flushed = flush_if_full(); !flushed) return flushed;
    }
  }

  Expected<void> flush_if_full() {
    return set_.size() < rows_per_write && set_.records.size() < bytes_per_write ? Expected<void>() : flush();
  }

  Expected<void> flush() {
    std::atomic<std::uint64_t> steps = 0;
    auto written = target_.write({&set_, 1}, steps);
    // A walk would put the source's name before it.
    if (!written) write_error_ = written.error();
    target_.tend(false);
    rows_ += std::exchange(set_, {}).size();
    progress_(static_cast<double>(rows_) / static_cast<double>(std::max(expected_, rows_) + 1));
    return written;
  }

  static constexpr std::size_t rows_per_write = 5000;
  static constexpr std::size_t bytes_per_write = std::size_t{4} << 20;

  Reader& source_;
  Backend& target_;
  const std::function<void(double)>& progress_;
  ChangeSet set_;
  Moved moved_;
  std::uint64_t rows_ = 0;
  std::uint64_t expected_ = 0;
  std::optional<std::string> write_error_;
};

}  // namespace

Expected<void> back_up(const Settings& settings, const std::string& target,
                       const std::function<void(double)>& progress) {
  if (settings.url.empty()) return sqlite::copy(settings.location, target, progress);
  return postgres::open_snapshot(settings).and_then([&](const std::unique_ptr<Reader>& source) {
    return sqlite::make(target, [&](Backend& copy) {
      return Copier(*source, copy, progress).copy().map([](const Moved& /*counts*/) {});
    });
  });
}

Expected<Moved> move_to_postgres(const std::string& file, const Settings& target,
                                 const std::function<void(double)>& progress) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored))
    return fail("the store " + file + " does not exist");
  const auto backend = sqlite::open({.location = file}, Access::daemon);
  if (!backend) return fail(backend.error());
  const auto source = (*backend)->open_reader();
  if (!source) return fail(source.error());
  Moved moved;
  const auto fill = [&](Backend& region) {
    return Copier(**source, region, progress).copy().map([&](const Moved& counts) { moved = counts; });
  };
  return postgres::fill_region(target, fill).map([&] { return moved; });
}

}  // namespace bluelight::store
