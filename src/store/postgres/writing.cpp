#include <fmt/format.h>

#include "store/postgres/batch.hpp"
#include "store/postgres/postgres.hpp"
#include "store/postgres/region.hpp"
#include "store/postgres/schema.hpp"

namespace bluelight::store::postgres {
namespace {

constexpr Duration writing_patience = std::chrono::seconds{30};
constexpr int most_conflicts = 50;

class PostgresBackend final : public Backend {
 public:
  explicit PostgresBackend(std::shared_ptr<Link> link)
      : link_(std::move(link)), connection_(link_, writing_patience) {}

  ~PostgresBackend() override {
    // Otherwise the next node would wait out the lease.
    if (took_region_)
      std::ignore = attempt(location(), [&] { connection_.with_retry([&] { resign_region(connection_); }); });
  }
  PostgresBackend(const PostgresBackend&) = delete;
  PostgresBackend& operator=(const PostgresBackend&) = delete;

  void prepare(Access access) {
    connection_.open();
    prepare_schema(connection_);
    if (access == Access::tool) return;
    enter_region(connection_, "a tool", "");
    if (const RegionView region = look_at_region(connection_); !region.holder_is_present)
      claim_region(connection_, region.term);
    const RegionView region = look_at_region(connection_);
    if (region.holder != link_->node)
      throw Failure(fmt::format("{} in the region '{}'", in_use_by_daemon, link_->settings.region));
    link_->term = region.term;
    took_region_ = true;
  }

  void fill(const std::function<Expected<void>(Backend&)>& work, Expected<void>& outcome) {
    const Query used(
        "SELECT FROM regions WHERE name = $1 AND (next_id > 1 OR last_usage > 0 "
        "OR EXISTS (SELECT FROM shelves WHERE region = $1 AND shelf = 'documents'))",
        link_->settings.region);
    if (connection_.run(used).size() != 0) {
      throw Failure(fmt::format("has been used in the region '{}' already; name a new region or database",
                                link_->settings.region));
    }
    connection_.execute("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '60s'");
    // A node that has only been started there has left its events and its peers.
    for (const char* table : {"entries", "shelves"})
      connection_.run(Query(fmt::format("DELETE FROM {} WHERE region = $1", table), link_->settings.region));
    filling_ = true;
    outcome = work(*this);
    outcome ? connection_.execute("COMMIT") : connection_.close();
  }

  Expected<std::unique_ptr<Reader>> open_reader() override { return make_reader(link_); }

  Expected<void> write(std::span<const ChangeSet> sets, std::atomic<std::uint64_t>& steps) override {
    Batch batch(*link_, sets, in_doubt_);
    return attempt(location(), [&] {
      filling_ ? add_to_transaction(batch) : connection_.with_retry([&] { commit(batch, steps); });
      in_doubt_.clear();
      if (batch.changes_tokens()) link_->changed_tokens = true;
    });
  }

  Expected<bool> prune(Log log, Time time) override {
    if (link_->term == 0) return false;
    // Only the oldest few are looked at, so that the work does not grow with the log.
    const Query query(
        "WITH oldest AS (SELECT id, time FROM entries WHERE region = $1 AND log = $2 ORDER BY id LIMIT 256) "
        "DELETE FROM entries WHERE region = $1 AND log = $2 AND id <= (SELECT max(id) FROM oldest "
        "WHERE id < coalesce((SELECT min(id) FROM oldest WHERE time >= $3), id + 1)) RETURNING true",
        region_of(log, link_->settings.region), name_of(log),
        static_cast<std::uint64_t>(time.time_since_epoch().count()));
    return attempt(location(),
                   [&] { return connection_.with_retry([&] { return connection_.run(query).size() > 0; }); });
  }

  void tend(bool hurried) override {
    const auto now = std::chrono::steady_clock::now();
    if (hurried || filling_ || link_->term == 0 || now < next_tending_) return;
    next_tending_ = now + std::chrono::milliseconds{250};
    const Query query(
        "WITH forgotten AS (DELETE FROM directory WHERE revision = ANY (ARRAY (SELECT revision FROM "
        "directory "
        "  WHERE erased < now() - interval '90 days' LIMIT 256 FOR UPDATE SKIP LOCKED))), "
        "oldest AS (SELECT number, made FROM changes WHERE region = $1 ORDER BY number LIMIT 2048) "
        "DELETE FROM changes WHERE region = $1 "
        "AND number <= (SELECT max(number) FROM oldest WHERE made < now() - interval '10 minutes')",
        link_->settings.region);
    // A failure here needs no alarm of its own: the next commit meets it too.
    if (connection_.is_open()) std::ignore = attempt(location(), [&] { connection_.run(query); });
  }

 private:
  [[nodiscard]] const std::string& location() const { return link_->settings.location; }

  void commit(Batch& batch, std::atomic<std::uint64_t>& steps) {
    for (int conflicts = 0;; ++conflicts) {
      std::vector<std::uint64_t> earlier_doubt = std::exchange(in_doubt_, batch.session_ids());
      try {
        return send(batch, steps);
      } catch (const Refused& refusal) {
        // Class 57 is a session that was ended from outside, perhaps just after its commit.
        if (!refusal.state.starts_with("57")) in_doubt_ = std::move(earlier_doubt);
        if (refusal.state == fenced_state) link_->ended = true;
        if (refusal.state != conflict_state || conflicts == most_conflicts) throw;
      }
      if (!connection_.is_open()) connection_.open();
      batch.rebase(connection_);
    }
  }

  /// The usual commit is one statement, so a node that freezes holds no lock meanwhile.
  void send(const Batch& batch, std::atomic<std::uint64_t>& steps) {
    const std::size_t count = batch.statements();
    if (count > 1) connection_.execute("BEGIN");
    for (std::size_t index = 0; index < count; ++index, ++steps) {
      const std::uint64_t last_in = connection_.run(batch.statement(index, ++attempts_)).number(0, 0);
      if (last_in < link_->confirmed) link_->set_back = true;
    }
    if (count > 1) connection_.execute("COMMIT");
    link_->confirmed = attempts_;
  }

  /// A conflict would end the transaction, so the lock that rules one out comes first.
  void add_to_transaction(Batch& batch) {
    if (batch.changes_directory()) connection_.execute("SELECT FROM store FOR UPDATE");
    batch.rebase(connection_);
    for (std::size_t index = 0; index < batch.statements(); ++index)
      connection_.run(batch.statement(index, ++attempts_));
  }

  std::shared_ptr<Link> link_;
  Connection connection_;
  bool took_region_ = false;
  bool filling_ = false;
  std::uint64_t attempts_ = 0;
  /// A commit that got no answer may yet be in. Its sessions are erased unless the next puts them again,
  /// since what is owed has no trace of one that has come and gone.
  std::vector<std::uint64_t> in_doubt_;
  std::chrono::steady_clock::time_point next_tending_;
};

std::unique_ptr<PostgresBackend> prepared_backend(const Settings& settings, Access access) {
  auto backend = std::make_unique<PostgresBackend>(std::make_shared<Link>(settings));
  backend->prepare(access);
  return backend;
}

}  // namespace

Expected<std::unique_ptr<Backend>> open(const Settings& settings, Access access) {
  return attempt(settings.location,
                 [&]() -> std::unique_ptr<Backend> { return prepared_backend(settings, access); });
}

std::unique_ptr<Backend> make_backend(std::shared_ptr<Link> link) {
  return std::make_unique<PostgresBackend>(std::move(link));
}

Expected<void> fill_region(const Settings& settings, const std::function<Expected<void>(Backend&)>& fill) {
  Expected<void> filled;
  return attempt(settings.location, [&] { prepared_backend(settings, Access::daemon)->fill(fill, filled); })
      .and_then([&] { return filled; });
}

}  // namespace bluelight::store::postgres
