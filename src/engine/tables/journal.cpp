#include "engine/tables/journal.hpp"

#include <iterator>

namespace bluelight::engine {
namespace {

// Clearing or walking a flat map takes as long as it is wide, so one that a burst has widened is given back.
template <class Map>
void clear_and_narrow(Map& map) {
  constexpr std::size_t widest_kept = 512;
  if (map.empty()) return;
  map.clear();
  if (map.bucket_count() > widest_kept) map.rehash(0);
}

template <class Map>
void write_sessions(const Map& sessions, ChangeSink& sink) {
  if (sessions.empty()) return;
  for (const auto& [id, session] : sessions) {
    if (session != nullptr) {
      sink.put(*session);
    } else {
      sink.erase(id);
    }
  }
}

}  // namespace

void Journal::changed(Transaction changes) {
  directory_.insert(directory_.end(), std::make_move_iterator(changes.begin()),
                    std::make_move_iterator(changes.end()));
}

void Journal::erased(const Call& call) {
  // A call refused in a flood never reaches the store at all.
  if (static_cast<std::uint64_t>(call.id) >= stored_next_id_) {
    calls_.erase(call.id);
  } else {
    calls_[call.id] = nullptr;
  }
}

void Journal::drain(ChangeSink* sink, const Pools& pools, std::uint64_t next_id) {
  if (sink != nullptr) write(*sink, pools, next_id);
  peers_.clear();
  clear_and_narrow(connections_);
  clear_and_narrow(calls_);
  directory_ = Transaction();
  holds_.clear();
  stored_next_id_ = next_id;
}

void Journal::write(ChangeSink& sink, const Pools& pools, std::uint64_t next_id) const {
  if (next_id != stored_next_id_) sink.put_next_id(next_id);
  for (const Peer* peer : peers_) sink.put(*peer);
  for (const DirectoryChange& change : directory_) sink.put(change);
  for (const std::string& pool : holds_) {
    if (const auto hold = pools.holds.find(pool); hold != pools.holds.end()) {
      sink.put(hold->second);
    } else {
      sink.erase_hold(pool);
    }
  }
  write_sessions(connections_, sink);
  write_sessions(calls_, sink);
}

}  // namespace bluelight::engine
