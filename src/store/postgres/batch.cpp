#include "store/postgres/batch.hpp"

#include <algorithm>

#include "store/merge.hpp"
#include "store/postgres/schema.hpp"

namespace bluelight::store::postgres {
namespace {

constexpr std::size_t rows_per_statement = 10'000;

/// At least one.
std::size_t parts_in(std::size_t rows) {
  return std::max<std::size_t>((rows + rows_per_statement - 1) / rows_per_statement, 1);
}

template <class Row>
std::span<Row> part_of(std::span<Row> rows, std::size_t index) {
  rows = rows.subspan(std::min(index * rows_per_statement, rows.size()));
  return rows.first(std::min(rows_per_statement, rows.size()));
}

/// One member of each row.
template <class Rows, class Member>
Array column(const Rows& rows, Member member) {
  using Value = decltype(std::invoke(member, rows.front()));
  Array array(std::is_convertible_v<Value, std::uint64_t> ? Array::Of::numbers : Array::Of::bytes);
  for (const auto& row : rows) array.add(std::invoke(member, row));
  return array;
}

}  // namespace

Batch::Batch(const Link& link, std::span<const ChangeSet> sets, std::span<const std::uint64_t> erased)
    : link_(link) {
  for (const std::uint64_t id : erased) sessions_.push_back({id});
  for (const ChangeSet& set : sets) {
    counters_.next_id = std::max(counters_.next_id, set.next_id);
    for (const SessionRow& row : set.sessions) {
      sessions_.push_back({row.id, row.kind, set.record(row)});
      counters_.next_id = std::max(counters_.next_id, row.id + 1);
    }
    for (const KeyedRow& row : set.keyed) {
      add_keyed(row);
      if (row.shelf == Shelf::directory) serial_ = std::max(serial_, set.serial);
    }
    for (const auto& [log, entry] : set.entries) entries_.at(static_cast<std::size_t>(log)).push_back(&entry);
    for (std::size_t log = 0; log < log_count; ++log) {
      const std::uint64_t latest = entries_.at(log).empty() ? 0 : entries_.at(log).back()->id;
      counters_.last_entry.at(log) = std::max({counters_.last_entry.at(log), set.last_entry.at(log), latest});
    }
  }
  std::ranges::reverse(sessions_);
  std::ranges::stable_sort(sessions_, {}, &Session::id);
  sessions_.erase(std::ranges::unique(sessions_, {}, &Session::id).begin(), sessions_.end());
}

void Batch::add_keyed(const KeyedRow& row) {
  if (row.shelf != Shelf::directory) {
    shelves_[{region_of(row.shelf, row.kind, link_.settings.region), row.shelf}].push_back(&row);
    return;
  }
  const auto [place, is_first] = directory_places_.try_emplace({row.kind, row.key}, directory_.size());
  if (is_first) directory_.push_back({.base = row.base, .body = row.base.value_or("")});
  DirectoryRow& coalesced = directory_[place->second];
  coalesced.last = &row;
  if (row.body) coalesced.body = *row.body;
}

std::size_t Batch::regional_statements() const {
  return parts_in(
      std::max({sessions_.size(), entries_of(Log::usage).size(), entries_of(Log::events).size()}));
}

std::size_t Batch::statements() const {
  return regional_statements() - 1 + parts_in(std::max(directory_.size(), entries_of(Log::audit).size()));
}

Query Batch::statement(std::size_t index, std::uint64_t attempt) const {
  Query query("SELECT");
  query.call("begin_commit", link_.node, attempt, serial_);
  if (index == 0) call_fence(query);
  call_sessions(query, part_of(std::span(sessions_), index));
  for (const Log log : {Log::usage, Log::events}) call_entries(query, log, part_of(entries_of(log), index));

  // What all regions share comes last, since its lock is held to the end.
  if (index + 1 < regional_statements()) return query;
  const std::size_t shared = index + 1 - regional_statements();
  call_entries(query, Log::audit, part_of(entries_of(Log::audit), shared));
  call_directory(query, part_of(std::span(directory_), shared));
  if (shared > 0) return query;
  for (const auto& [place, rows] : shelves_) {
    query.call("put_shelf", place.first, name_of(place.second), column(rows, &KeyedRow::kind),
               column(rows, &KeyedRow::key), column(rows, &KeyedRow::body));
  }
  return query;
}

void Batch::call_fence(Query& query) const {
  const std::uint64_t last_event = counters_.last_entry.at(static_cast<std::size_t>(Log::events));
  const std::uint64_t last_usage = counters_.last_entry.at(static_cast<std::size_t>(Log::usage));
  const bool is_regions_own = !sessions_.empty() || last_event != 0 || last_usage != 0 ||
                              shelves_.contains({link_.settings.region, Shelf::state});
  if (link_.term == 0 && !is_regions_own) return;
  query.call("fence", link_.settings.region, link_.node, counters_.next_id, last_event, last_usage,
             column(sessions_, &Session::id));
}

void Batch::call_sessions(Query& query, std::span<const Session> sessions) const {
  if (sessions.empty()) return;
  Array gone(Array::Of::numbers);
  std::vector<Session> put;
  for (const Session& session : sessions)
    session.record.empty() ? gone.add(session.id) : put.push_back(session);
  query.call("put_sessions", link_.settings.region, gone, column(put, &Session::id),
             column(put, [](const Session& each) { return static_cast<std::uint64_t>(each.kind); }),
             column(put, &Session::record));
}

void Batch::call_entries(Query& query, Log log, std::span<const LogEntry* const> entries) const {
  const auto call = [&](std::string_view function, const auto& first, const auto& second) {
    const auto time = [](const LogEntry* entry) {
      return static_cast<std::uint64_t>(entry->time.time_since_epoch().count());
    };
    query.call(function, first, second, column(entries, &LogEntry::id), column(entries, time),
               column(entries, &LogEntry::type), column(entries, &LogEntry::agency),
               column(entries, &LogEntry::user), column(entries, &LogEntry::incident),
               column(entries, &LogEntry::body));
  };
  if (log != Log::audit) {
    if (!entries.empty()) call("put_entries", link_.settings.region, name_of(log));
  } else if (const std::uint64_t last = counters_.last_entry.at(static_cast<std::size_t>(log)); last != 0) {
    call("put_audit", link_.node, entries.empty() ? last : 0);
  }
}

void Batch::call_directory(Query& query, std::span<const DirectoryRow> rows) const {
  if (rows.empty()) return;
  query.call("put_directory",
             column(rows, [](const DirectoryRow& row) { return std::string_view(row.last->kind); }),
             column(rows, [](const DirectoryRow& row) { return std::string_view(row.last->key); }),
             column(rows, &DirectoryRow::base), column(rows, &DirectoryRow::body),
             column(rows, [](const DirectoryRow& row) { return std::uint64_t{row.last->body ? 0U : 1U}; }),
             column(rows, [this](const DirectoryRow& row) { return row.merged ? 0 : link_.node; }));
}

void Batch::rebase(Connection& connection) {
  for (std::size_t index = 0; index * rows_per_statement < directory_.size(); ++index) {
    const std::span<DirectoryRow> rows = part_of(std::span(directory_), index);
    const Rows stored = connection.run(Query(
        "SELECT (SELECT body FROM directory d WHERE d.kind = g.kind AND d.key = g.key AND erased IS NULL) "
        "FROM unnest($1, $2) WITH ORDINALITY g (kind, key, place) ORDER BY place",
        column(rows, [](const DirectoryRow& row) { return std::string_view(row.last->kind); }),
        column(rows, [](const DirectoryRow& row) { return std::string_view(row.last->key); })));
    for (int place = 0; DirectoryRow & row : rows) {
      const auto theirs = stored.is_null(place, 0) ? std::nullopt : std::optional(stored.text(place, 0));
      ++place;
      if (!row.last->body || row.base == theirs) continue;
      if (theirs) row.body = merge_records(row.last->kind, row.base, row.body, *theirs);
      row.base = theirs;
      row.merged = true;
    }
  }
}

std::vector<std::uint64_t> Batch::session_ids() const {
  std::vector<std::uint64_t> ids(sessions_.size());
  std::ranges::transform(sessions_, ids.begin(), &Session::id);
  return ids;
}

}  // namespace bluelight::store::postgres
