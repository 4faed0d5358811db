#include "store/postgres/feed.hpp"

#include <algorithm>

#include "store/postgres/reading.hpp"

namespace bluelight::store::postgres {
namespace {

constexpr Duration feed_patience = std::chrono::seconds{30};
/// A NOTIFY takes a lock on the whole server until its commit is on disk, so commits of calls send none and a
/// standby asks.
constexpr Duration standby_pause = std::chrono::milliseconds{50};
constexpr Duration active_pause = std::chrono::milliseconds{250};

constexpr std::uint64_t nobody = UINT64_MAX;
constexpr std::uint64_t failures_worth_telling = 20;

// One statement, so that the serial and the rows are of one moment.
constexpr const char* select_directory_news =
    "SELECT s.revision, s.token_revision, (SELECT serial FROM nodes WHERE id = $1), "
    "(SELECT attempt FROM nodes WHERE id = $1), (SELECT commits FROM regions WHERE name = $2), d.* FROM "
    "store s LEFT JOIN "
    "(SELECT revision, kind, key, CASE WHEN author <> $5 THEN body END, erased IS NOT NULL FROM directory "
    "WHERE revision > $3 ORDER BY revision LIMIT $4) d ON true ORDER BY d.revision";

enum DirectoryNewsColumn : std::uint8_t {
  head_column,
  tokens_column,
  serial_column,
  attempt_column,

  commits_column,
  revision_column,
  kind_column,
  key_column,
  body_column,  ///< NULL where this node wrote it.
  erased_column,
};

News directory_news_in(const Rows& rows) {
  News news{.at_end = std::cmp_less(rows.size(), rows_per_page), .own_serial = rows.number(0, serial_column)};
  news.revision = news.at_end ? rows.number(0, head_column) : rows.number(rows.size() - 1, revision_column);
  for (int row = 0; row < rows.size(); ++row) {
    if (rows.is_null(row, body_column)) continue;
    news.directory.push_back(
        {{rows.text(row, kind_column), rows.text(row, key_column), rows.text(row, body_column)},
         rows.flag(row, erased_column),
         rows.number(row, revision_column)});
  }
  return news;
}

std::string set_back_mark_in(const std::vector<Document>& state) {
  const auto mark = std::ranges::find(state, set_back_kind, &Document::kind);
  return mark != state.end() ? mark->body : "";
}

constexpr const char* select_session_news =
    "SELECT id, s.is_call, s.record "
    "FROM (SELECT DISTINCT unnest(ids) AS id FROM changes WHERE region = $1 AND number > $2) touched "
    "LEFT JOIN LATERAL "
    "(SELECT is_call, record FROM sessions WHERE region = $1 AND id = touched.id LIMIT 1) s "
    "ON true ORDER BY id";

}  // namespace

Feed::Feed(std::shared_ptr<Link> link, const Cluster::Listener& listener, Bell& bell,
           std::function<void(News)> deliver)
    : link_(std::move(link)),
      listener_(listener),
      bell_(bell),
      deliver_(std::move(deliver)),
      connection_(link_, feed_patience) {}

Duration Feed::step() {
  const auto followed = attempt(link_->settings.location, [this] {
    if (!connection_.is_open()) {
      connection_.open();
      connection_.execute("LISTEN bluelight");
    }
    catch_up();
    connection_.await_notice(taken_over_ ? active_pause : standby_pause, bell_.descriptor());
  });
  failures_ = followed || !link_->reachable ? 0 : failures_ + 1;
  if (followed) return {};
  if (failures_ == failures_worth_telling) listener_.news_lost(followed.error());

  connection_.close();
  if (commit_ && !loaded_) begin_anew("loading broke off: " + followed.error());
  return standby_pause;
}

void Feed::catch_up() {
  // Once the claim is in, the predecessor can commit no more: what is read after this is all there is.
  const bool has_claimed = link_->term != 0;
  const std::uint64_t commit = follow_directory();
  if (taken_over_) return;
  if (!loaded_) return load_region();
  if (commit != commit_) follow_region();
  if (!has_claimed) return;
  const Query others("SELECT string_agg(name, ',' ORDER BY name) FROM regions WHERE name <> $1",
                     link_->settings.region);
  deliver_({.revision = revision_,
            .takeover = News::Takeover{read_counters(connection_), read_shelf(connection_, Shelf::documents),
                                       connection_.run(others).text(0, 0)}});
  taken_over_ = true;
}

std::uint64_t Feed::follow_directory() {
  const std::uint64_t asked = bell_.answer();
  while (true) {
    const std::uint64_t confirmed = link_->confirmed;
    const Rows rows = connection_.run(Query(select_directory_news, link_->node, link_->settings.region,
                                            revision_, rows_per_page, rereading_ ? nobody : link_->node));
    if (link_->set_back || rows.number(0, attempt_column) < confirmed ||
        rows.number(0, head_column) < revision_) {
      link_->set_back = true;
      meet_set_back();
      continue;
    }
    follow_tokens(rows.number(0, tokens_column));
    tokens_read_ = asked;

    News news = directory_news_in(rows);

    const bool at_end = news.at_end;
    news.answers = at_end ? asked : answered_;
    if (news.revision != revision_ || news.own_serial != own_serial_ || news.answers != answered_) {
      revision_ = news.revision;
      own_serial_ = news.own_serial;
      answered_ = news.answers;
      deliver_(std::move(news));
    }
    rereading_ = rereading_ && !at_end;
    if (at_end) return rows.number(0, commits_column);
  }
}

void Feed::meet_set_back() {
  if (!taken_over_) return begin_anew("the store has lost commits");
  const Rows rows =
      connection_.run(Query("SELECT id FROM sessions WHERE region = $1", link_->settings.region));
  std::vector<std::uint64_t> ids(static_cast<std::size_t>(rows.size()));
  for (int row = 0; std::uint64_t& id : ids) id = rows.number(row++, 0);
  link_->confirmed = 0;
  link_->set_back = false;
  deliver_({.set_back = std::move(ids)});
  revision_ = 0;
  token_revision_.reset();
  rereading_ = true;
}

void Feed::follow_tokens(std::uint64_t revision) {
  if (revision == token_revision_) return;
  obey(listener_.tokens_changed());
  token_revision_ = revision;
}

void Feed::load_region() {
  begin_snapshot(connection_);
  commit_ = latest_commit();
  std::vector<Document> state = read_shelf(connection_, Shelf::state);
  set_back_mark_ = set_back_mark_in(state);
  deliver_({.state = std::move(state)});
  for (ChangeSet page = read_sessions(connection_, 0); !page.sessions.empty();) {
    const std::uint64_t last = page.sessions.back().id;
    deliver_({.sessions = std::move(page)});
    page = read_sessions(connection_, last);
  }
  connection_.execute("COMMIT");
  deliver_({.loaded = true});
  loaded_ = true;
}

void Feed::follow_region() {
  const std::string& region = link_->settings.region;
  const std::uint64_t from = commit_.value_or(0);
  begin_snapshot(connection_);
  const std::uint64_t latest = latest_commit();
  if (connection_.run(Query("SELECT FROM changes WHERE region = $1 AND number = $2", region, from + 1))
          .size() == 0)
    begin_anew("this standby has missed some of the region's commits");
  std::vector<Document> state = read_shelf(connection_, Shelf::state);
  // The counters may have passed this standby's again before it looked.
  if (set_back_mark_in(state) != set_back_mark_) begin_anew("the store has lost commits");
  News news{.state = std::move(state),
            .sessions = sessions_in(connection_.run(Query(select_session_news, region, from)))};
  connection_.execute("COMMIT");
  commit_ = latest;
  deliver_(std::move(news));
}

std::uint64_t Feed::latest_commit() {
  const Query query("SELECT max(commits) FROM regions WHERE name = $1", link_->settings.region);
  return connection_.run(query).number(0, 0);
}

/// The link has then ended, so the next statement throws.
void Feed::begin_anew(const std::string& cause) {
  if (!link_->ended) listener_.dismissed(cause);
  link_->ended = true;
}

}  // namespace bluelight::store::postgres
