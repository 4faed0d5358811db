#include "runtime/follower.hpp"

#include <charconv>

#include "runtime/stored_state.hpp"

namespace bluelight {
namespace {

constexpr std::size_t most_kept_events = 10'000;

template <class State>
Expected<void> add_to(std::vector<State>& states, Expected<State> state) {
  return state.map([&](State& decoded) { states.push_back(std::move(decoded)); });
}

Expected<void> read_state_row(const store::Document& row, ReadNews& read) {
  if (row.kind == peer_kind) return add_to(read.peers, state_of<PeerState>(row));
  if (row.kind == hold_kind) return add_to(read.holds, state_of<PoolHold>(row));
  if (row.kind == store::cursor_kind)
    std::from_chars(row.body.data(), row.body.data() + row.body.size(), read.cursor);
  return {};
}

Expected<void> read_session_row(const store::SessionRow& row, std::string_view record, ReadNews& read) {
  if (record.empty()) {
    read.gone.push_back(row.id);
    return {};
  }
  return row.kind == store::SessionKind::call
             ? add_to(read.calls, session_of<CallState>(row.id, record))
             : add_to(read.connections, session_of<ConnectionState>(row.id, record));
}

}  // namespace

Expected<ReadNews> ReadNews::of(store::News news) {
  ReadNews read;
  for (const auto& [document, erased, revision] : std::exchange(news.directory, {})) {
    if (auto record = record_of(document)) {
      if (const auto* user = std::get_if<User>(&*record);
          user && (user->responder_emergency || user->immediate_peril))
        read.in_danger[user->id] = revision;
      read.directory.push_back({std::move(*record), erased});
    } else {
      read.unreadable.push_back(record.error());
    }
  }
  for (const store::Document& row : news.state.value_or(std::vector<store::Document>())) {
    if (const auto taken = read_state_row(row, read); !taken) return fail(taken.error());
  }
  const store::ChangeSet sessions = std::exchange(news.sessions, {});
  for (const store::SessionRow& row : sessions.sessions) {
    if (const auto taken = read_session_row(row, sessions.record(row), read); !taken)
      return fail(taken.error());
  }
  read.rest = std::move(news);
  return read;
}

void Follower::sent(const store::ChangeSet& set) {
  for (const store::KeyedRow& row : set.keyed) {
    if (row.shelf != store::Shelf::directory) continue;
    if (const auto kind = from_name<RecordKind>(row.kind)) in_flight_[{*kind, row.key}] = set.serial;
  }
}

Transaction Follower::take(ReadNews& news, store::NodeRole role, Time now) {
  drop_overtaken(news);
  if (role == store::NodeRole::loading) {
    for (const auto& [user, revision] : news.in_danger) loaded_in_danger_[user] = revision;
    for (DirectoryChange& change : news.directory) {
      if (!change.erase) engine_.restore(std::move(change.record));
    }
    std::erase_if(news.directory, [](const DirectoryChange& change) { return !change.erase; });
  }
  Transaction changes = engine_.adopt_directory(std::move(news.directory), now);
  if (role == store::NodeRole::active) return changes;

  std::vector<Effect> events;
  engine_.take_effects(events);
  if (role == store::NodeRole::standby) keep_events(std::move(events), 0);
  for (KeptEvent& kept : kept_) {
    const bool is_in = kept.serial == 0 || (news.rest.at_end && kept.serial <= news.rest.own_serial);
    if (!kept.revision && is_in) kept.revision = news.rest.revision;
  }
  mirror_region(news, now);
  if (news.rest.loaded) keep_untold_emergencies(now);
  return changes;
}

/// Loading makes no events, but an emergency may have been raised since the region last had an active node.
/// A region that is new, or has just been moved in, has no such time.
void Follower::keep_untold_emergencies(Time now) {
  for (const auto& [id, revision] : std::exchange(loaded_in_danger_, {})) {
    const User* held = engine_.directory().find_user(id);
    if (cursor_ == 0 || revision <= cursor_ || held == nullptr) continue;
    Transaction raising;
    raising.push_back({*held});
    User calm = *held;
    calm.responder_emergency = calm.immediate_peril = std::nullopt;
    engine_.restore(Record(std::move(calm)));
    engine_.adopt_directory(std::move(raising), now);
    std::vector<Effect> events;
    engine_.take_effects(events);
    for (Effect& event : events) kept_.push_back({.event = std::move(event), .revision = revision});
  }
}

/// A row that was read before this node's own change went in would undo it. The store merges the two, and the
/// outcome comes as later news.
void Follower::drop_overtaken(ReadNews& news) {
  std::erase_if(in_flight_, [&](const auto& record) { return record.second <= news.rest.own_serial; });
  if (in_flight_.empty()) return;
  std::erase_if(news.directory, [this](const DirectoryChange& change) {
    return in_flight_.contains({kind_of(change.record), key_of(change.record)});
  });
}

void Follower::mirror_region(ReadNews& news, Time now) {
  for (const PeerState& peer : news.peers) engine_.restore(peer);
  if (news.rest.state) engine_.forget_holds();
  for (PoolHold& hold : news.holds) engine_.restore(std::move(hold));
  // First, since a new session may have the Session-Id or the address of one that has gone.
  for (const std::uint64_t id : news.gone) engine_.forget(id, now);
  for (ConnectionState& connection : news.connections) engine_.restore(std::move(connection), now);
  for (CallState& call : news.calls) engine_.restore(std::move(call), now);
  engine_.restage();
  cursor_ = std::max(cursor_, news.cursor);
  std::erase_if(kept_, [this](const KeptEvent& kept) { return kept.revision && *kept.revision <= cursor_; });
}

void Follower::keep_events(std::vector<Effect> effects, std::uint64_t serial) {
  for (Effect& effect : effects) kept_.push_back({std::move(effect), serial});
  while (kept_.size() > most_kept_events) kept_.pop_front();
}

std::vector<Effect> Follower::take_kept_events() {
  std::vector<Effect> events;
  for (KeptEvent& kept : std::exchange(kept_, {})) events.push_back(std::move(kept.event));
  return events;
}

}  // namespace bluelight
