#include <algorithm>

#include <fmt/format.h>

#include "store/sqlite/database.hpp"
#include "store/sqlite/sqlite.hpp"

namespace bluelight::store::sqlite {
namespace {

/// What users typed is only ever bound. A test for the empty text lets SQLite use the partial indexes.
std::string select_entries(const LogQuery& query) {
  const auto match = [](std::string_view column, int position, const std::string& wanted) {
    return wanted.empty() ? std::string() : fmt::format(" AND {0} = ?{1} AND {0} != ''", column, position);
  };
  return fmt::format(
      "SELECT id, time, type, agency, user, incident, body FROM {} "
      "WHERE id > ?1 AND id < ?2 AND time >= ?3 AND time < ?4{}{}{}{} ORDER BY id {} LIMIT ?9",
      name_of(query.log), match("type", 5, query.type), match("agency", 6, query.agency),
      match("user", 7, query.user), match("incident", 8, query.incident),
      query.newest_first ? "DESC" : "ASC");
}

std::uint64_t within_sql(std::uint64_t number) { return std::min<std::uint64_t>(number, INT64_MAX); }

class SqliteReader final : public Reader {
 public:
  explicit SqliteReader(std::string path)
      : path_(std::move(path)),
        database_(path_, Database::Mode::read),
        counter_(database_.prepare("SELECT value FROM counters WHERE name = ?")) {}

  Expected<Counters> counters() override {
    return attempt(path_, [&] {
      Counters counters{.next_id =
                            std::max({counter("next_id"), last_id("connections") + 1, last_id("calls") + 1})};
      for (std::size_t log = 0; log < log_count; ++log) {
        const std::string_view table = name_of(static_cast<Log>(log));
        counters.last_entry.at(log) = std::max(counter(table), last_id(table));
      }
      return counters;
    });
  }

  Expected<void> walk(SessionKind kind, const SessionVisitor& visit) override {
    return attempt(path_, [&] {
      Statement rows = database_.prepare(fmt::format("SELECT id, record FROM {} ORDER BY id",
                                                     kind == SessionKind::call ? "calls" : "connections"));
      while (rows.step()) obey(visit(static_cast<std::uint64_t>(rows.integer(0)), rows.text(1)));
    });
  }

  Expected<void> walk(Shelf shelf, std::string_view kind, const DocumentVisitor& visit) override {
    return attempt(path_, [&] {
      Statement rows =
          database_.prepare(fmt::format("SELECT kind, key, body FROM {} WHERE kind {} ? ORDER BY kind, key",
                                        name_of(shelf), kind.empty() ? ">=" : "="));
      for (rows.with(kind); rows.step();) {
        obey(visit({std::string(rows.text(0)), std::string(rows.text(1)), std::string(rows.text(2))}));
      }
    });
  }

  Expected<std::vector<LogEntry>> read(const LogQuery& query) override {
    return attempt(path_, [&] {
      Statement rows = database_.prepare(select_entries(query));
      rows.with(within_sql(query.after), within_sql(query.before), query.since.time_since_epoch().count(),
                query.until.time_since_epoch().count(), query.type, query.agency, query.user, query.incident,
                within_sql(query.limit));
      const auto text = [&](int column) { return std::string(rows.text(column)); };
      std::vector<LogEntry> entries;
      while (rows.step()) {
        entries.push_back({static_cast<std::uint64_t>(rows.integer(0)), Time{Duration{rows.integer(1)}},
                           text(2), text(3), text(4), text(5), text(6)});
      }
      return entries;
    });
  }

  Expected<std::uint64_t> token_revision() override {
    return attempt(path_, [&] { return counter("token_revision"); });
  }

 private:
  std::uint64_t counter(std::string_view name) { return static_cast<std::uint64_t>(counter_.number(name)); }

  [[nodiscard]] std::uint64_t last_id(std::string_view table) const {
    Statement last = database_.prepare(fmt::format("SELECT max(id) FROM {}", table));
    return static_cast<std::uint64_t>(last.number());
  }

  std::string path_;
  Database database_;
  Statement counter_;
};

}  // namespace

Expected<std::unique_ptr<Reader>> open_reader(const std::string& path) {
  return attempt(path, [&] { return std::unique_ptr<Reader>(std::make_unique<SqliteReader>(path)); });
}

}  // namespace bluelight::store::sqlite
