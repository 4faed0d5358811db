#include "store/postgres/reading.hpp"

#include <algorithm>

#include "store/postgres/postgres.hpp"
#include "store/postgres/schema.hpp"
#include "store/token.hpp"

namespace bluelight::store::postgres {
namespace {

constexpr Duration reading_patience = std::chrono::seconds{30};

std::vector<Document> documents_in(const Rows& rows) {
  std::vector<Document> documents;
  documents.reserve(static_cast<std::size_t>(rows.size()));
  for (int row = 0; row < rows.size(); ++row)
    documents.push_back({rows.text(row, 0), rows.text(row, 1), rows.text(row, 2)});
  return documents;
}

Query select_log(const LogQuery& wanted, std::string_view own_region) {
  const auto bounded = [](std::uint64_t number) { return std::min<std::uint64_t>(number, INT64_MAX); };
  const auto ticks = [](Time time) { return static_cast<std::uint64_t>(time.time_since_epoch().count()); };
  Query query(
      "SELECT id, time, type, agency, person, incident, body FROM entries "
      "WHERE region = $1 AND log = $2 AND id > $3 AND id < $4 AND time >= $5 AND time < $6",
      region_of(wanted.log, own_region), name_of(wanted.log), bounded(wanted.after), bounded(wanted.before),
      ticks(wanted.since), ticks(wanted.until));
  for (const auto& [test, text] :
       {std::pair(" AND type = $", &wanted.type), std::pair(" AND agency = $", &wanted.agency),
        std::pair(" AND person = $", &wanted.user), std::pair(" AND incident = $", &wanted.incident)}) {
    if (!text->empty()) query.append(test, Bytes{*text});
  }
  query.append(wanted.newest_first ? " ORDER BY id DESC LIMIT $" : " ORDER BY id LIMIT $",
               bounded(wanted.limit));
  return query;
}

class PostgresReader final : public Reader {
 public:
  explicit PostgresReader(std::shared_ptr<Link> link) : connection_(std::move(link), reading_patience) {}

  void freeze() {
    connection_.open();
    require_schema(connection_);
    begin_snapshot(connection_);
    frozen_ = true;
  }

  Expected<Counters> counters() override {
    return attempt(location(), [&] { return ask([&] { return read_counters(connection_); }); });
  }

  Expected<void> walk(SessionKind kind, const SessionVisitor& visit) override {
    return attempt(location(), [&] {
      for (std::uint64_t after = 0;;) {
        const ChangeSet page = ask([&] { return read_sessions(connection_, after); });
        if (page.sessions.empty()) return;
        for (const SessionRow& row : page.sessions) {
          if (row.kind == kind) obey(visit(row.id, page.record(row)));
        }
        after = page.sessions.back().id;
      }
    });
  }

  Expected<void> walk(Shelf shelf, std::string_view kind, const DocumentVisitor& visit) override {
    return attempt(location(), [&] {
      Document last{.kind = std::string(kind)};
      for (bool is_first = true;; is_first = false) {
        std::vector<Document> page = documents_in(ask([&] { return run_page(shelf, kind, last, is_first); }));
        const bool is_full = page.size() == rows_per_page;
        if (is_full) last = page.back();
        for (Document& document : page) obey(visit(std::move(document)));
        if (!is_full) return;
      }
    });
  }

  Expected<std::vector<LogEntry>> read(const LogQuery& query) override {
    return attempt(location(), [&] {
      const Rows rows = ask([&] { return connection_.run(select_log(query, region())); });
      std::vector<LogEntry> entries;
      entries.reserve(static_cast<std::size_t>(rows.size()));
      for (int row = 0; row < rows.size(); ++row) {
        entries.push_back({rows.number(row, 0), Time{Duration{rows.number(row, 1)}}, rows.text(row, 2),
                           rows.text(row, 3), rows.text(row, 4), rows.text(row, 5), rows.text(row, 6)});
      }
      return entries;
    });
  }

  Expected<std::uint64_t> token_revision() override {
    const Query query("SELECT token_revision FROM store");
    return attempt(location(), [&] { return ask([&] { return connection_.run(query); }).number(0, 0); });
  }

 private:
  [[nodiscard]] const std::string& location() const { return connection_.link().settings.location; }
  [[nodiscard]] const std::string& region() const { return connection_.link().settings.region; }

  /// A new session would not see the moment that was frozen.
  template <class Question>
  std::invoke_result_t<Question> ask(Question question) {
    return frozen_ ? question() : connection_.with_retry(question);
  }

  Rows run_page(Shelf shelf, std::string_view kind, const Document& last, bool is_first) {
    Query query = shelf == Shelf::directory
                      ? Query("SELECT kind, key, body FROM directory WHERE erased IS NULL")
                      : Query("SELECT kind, key, body FROM shelves WHERE region IN ($1, $2) AND shelf = $3",
                              region(), every_region, name_of(shelf));
    if (!kind.empty()) query.append(" AND kind = $", Bytes{kind});
    query.append(is_first ? " AND (kind, key) >= ($" : " AND (kind, key) > ($", Bytes{last.kind});
    query.append(", $)", Bytes{last.key});
    query.append(" ORDER BY kind, key LIMIT $", rows_per_page);
    return connection_.run(query);
  }

  Connection connection_;
  bool frozen_ = false;
};

}  // namespace

void begin_snapshot(Connection& connection) {
  connection.execute(
      "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL idle_in_transaction_session_timeout = "
      "'60s'");
}

Counters read_counters(Connection& connection) {
  const Rows row = connection.run(
      Query("SELECT next_id, last_event, last_audit, last_usage FROM store LEFT JOIN regions ON name = $1",
            connection.link().settings.region));
  return {std::max<std::uint64_t>(row.number(0, 0), 1),
          {row.number(0, 1), row.number(0, 2), row.number(0, 3)}};
}

std::vector<Document> read_shelf(Connection& connection, Shelf shelf) {
  return documents_in(connection.run(
      Query("SELECT kind, key, body FROM shelves WHERE region IN ($1, $2) AND shelf = $3 AND kind <> $4 "
            "ORDER BY kind, key",
            connection.link().settings.region, every_region, name_of(shelf), Bytes{token_kind})));
}

ChangeSet sessions_in(const Rows& rows) {
  ChangeSet set;
  for (int row = 0; row < rows.size(); ++row) {
    const std::string_view record = rows.bytes(row, 2);
    set.sessions.push_back({rows.flag(row, 1) ? SessionKind::call : SessionKind::connection,
                            rows.number(row, 0), 0, set.records.size(), record.size()});
    set.records += record;
  }
  return set;
}

ChangeSet read_sessions(Connection& connection, std::uint64_t after) {
  return sessions_in(connection.run(
      Query("SELECT id, is_call, record FROM sessions WHERE region = $1 AND id > $2 ORDER BY id LIMIT $3",
            connection.link().settings.region, after, rows_per_page)));
}

std::unique_ptr<Reader> make_reader(std::shared_ptr<Link> link) {
  return std::make_unique<PostgresReader>(std::move(link));
}

Expected<std::unique_ptr<Reader>> open_snapshot(const Settings& settings) {
  return attempt(settings.location, [&]() -> std::unique_ptr<Reader> {
    auto reader = std::make_unique<PostgresReader>(std::make_shared<Link>(settings));
    reader->freeze();
    return reader;
  });
}

}  // namespace bluelight::store::postgres
