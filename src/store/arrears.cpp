#include "store/arrears.hpp"

#include <algorithm>

namespace bluelight::store {

void Arrears::add(ChangeSet set) {
  serial_ = std::max(serial_, set.serial);
  next_id_ = std::max(next_id_, set.next_id);
  for (const SessionRow& row : set.sessions) {
    if (row.size == 0 && row.id > highest_stored_) {
      sessions_.erase(row.id);
    } else {
      sessions_.insert_or_assign(row.id, Session{row.kind, row.connection, std::string(set.record(row))});
    }
  }
  for (KeyedRow& row : set.keyed) {
    const auto [owed, is_first] = keyed_.try_emplace({row.shelf, row.kind, row.key});
    // An erasure takes its base along: it tells the other nodes which record has gone.
    if (!is_first && row.body) row.base = std::move(owed->second.base);
    owed->second = std::move(row);
  }
  for (LogRow& row : set.entries) {
    entries_.at(static_cast<std::size_t>(row.log)).push_back(std::move(row.entry));
  }
}

std::size_t Arrears::keep_entries(std::size_t most) {
  std::size_t lost = 0;
  for (const Log log : {Log::audit, Log::events, Log::usage}) {
    auto& entries = entries_.at(static_cast<std::size_t>(log));
    for (; entries.size() > most; ++lost) entries.pop_front();
    most -= entries.size();
  }
  return lost;
}

ChangeSet Arrears::as_set() const {
  ChangeSet set{.serial = serial_, .next_id = next_id_};
  for (const auto& [id, session] : sessions_) {
    set.sessions.push_back({session.kind, id, session.connection, set.records.size(), session.record.size()});
    set.records += session.record;
  }
  for (const auto& [name, row] : keyed_) set.keyed.push_back(row);
  for (std::size_t log = 0; log < log_count; ++log) {
    for (const LogEntry& entry : entries_.at(log)) set.entries.push_back({static_cast<Log>(log), entry});
  }
  return set;
}

std::size_t Arrears::size() const {
  std::size_t size = sessions_.size() + keyed_.size();
  for (const auto& entries : entries_) size += entries.size();
  return size;
}

}  // namespace bluelight::store
