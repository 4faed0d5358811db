#include "runtime/stored_state.hpp"

#include <set>

#include <fmt/format.h>

#include "base/text.hpp"
#include "records/text.hpp"
#include "store/format.hpp"

namespace bluelight {
namespace {

using store::SessionKind;
using store::Shelf;

class RowMaker final : public ChangeSink {
 public:
  RowMaker(store::ChangeSet& set, Transaction* directory) : set_(set), directory_(directory) {}

  void put(const PeerState& peer) override {
    put_state(peer_kind, std::to_string(static_cast<std::uint32_t>(peer.id)), peer);
  }
  void put(const ConnectionState& connection) override {
    put_session(SessionKind::connection, connection, connection.id);
  }
  void put(const CallState& call) override { put_session(SessionKind::call, call, call.connection); }
  void put(const PoolHold& hold) override { put_state(hold_kind, hold.pool, hold); }
  void put(const DirectoryChange& change) override {
    set_.keyed.push_back(row_of(change));
    if (directory_ != nullptr) directory_->push_back(change);
  }
  void put_next_id(std::uint64_t id) override { set_.next_id = id; }

  void erase(ConnectionId connection) override {
    set_.sessions.push_back({SessionKind::connection, static_cast<std::uint64_t>(connection)});
  }
  void erase(CallId call) override {
    set_.sessions.push_back({SessionKind::call, static_cast<std::uint64_t>(call)});
  }
  void erase_hold(const std::string& pool) override { set_.keyed.push_back({Shelf::state, hold_kind, pool}); }

 private:
  template <class State>
  void put_session(SessionKind kind, const State& state, ConnectionId connection) {
    constexpr std::size_t usual_rows = 32;
    if (set_.sessions.empty()) {
      set_.sessions.reserve(usual_rows);
      set_.records.reserve(usual_rows * 256);
    }
    const std::size_t offset = set_.records.size();
    store::encode(state, set_.records);
    set_.sessions.push_back({kind, static_cast<std::uint64_t>(state.id),
                             static_cast<std::uint64_t>(connection), offset, set_.records.size() - offset});
  }

  template <class State>
  void put_state(const char* kind, std::string key, const State& state) {
    set_.keyed.push_back({Shelf::state, kind, std::move(key), ""});
    store::encode(state, *set_.keyed.back().body);
  }

  store::ChangeSet& set_;
  Transaction* directory_;
};

template <class... Named>
void put_named(const Directory& directory, ChangeSink& sink) {
  const auto put_all = [&]<class Kind>(const Kind* first) {
    for (const Kind* each = first; each != nullptr; each = directory.after<Kind>(each->id))
      sink.put(DirectoryChange{*each});
  };
  (put_all(directory.after<Named>("")), ...);
}

void put_directory(const Directory& directory, ChangeSink& sink) {
  put_named<Agency, RateLimit, Application, Template, User, Group, Incident>(directory, sink);
  for (Imsi imsi = directory.device_after({}); !imsi.empty(); imsi = directory.device_after(imsi)) {
    if (const auto device = directory.device(imsi)) sink.put(DirectoryChange{*device});
    for (const SignIn& sign_in : directory.sign_ins_on(imsi)) sink.put(DirectoryChange{sign_in});
  }
  for (const std::string& incident : directory.open_incidents()) {
    for (const std::string& user : directory.users_at(incident))
      sink.put(DirectoryChange{*directory.find_assignment(incident, user)});
  }
}

auto damaged(std::string_view kind, std::string_view key, std::string_view cause) {
  return fail(fmt::format("is damaged ({} {}: {})", printable(kind), printable(key), cause));
}

template <class State>
Expected<void> restore_keyed(store::Reader& reader, const char* kind, Engine& engine) {
  return reader.walk(Shelf::state, kind, [&](const store::Document& row) {
    return state_of<State>(row).map([&](State&& state) { engine.restore(std::move(state)); });
  });
}

template <class State>
Expected<void> restore_sessions(store::Reader& reader, SessionKind kind, Engine& engine, Time now) {
  return reader.walk(kind, [&](std::uint64_t id, std::string_view record) {
    return session_of<State>(id, record).map([&](State&& state) { engine.restore(std::move(state), now); });
  });
}

}  // namespace

template <class State>
Expected<State> state_of(const store::Document& row) {
  auto state = store::decode<State>(row.body);
  if (!state) return damaged(row.kind, row.key, state.error());
  return state;
}

template <class State>
Expected<State> session_of(std::uint64_t id, std::string_view record) {
  auto state = store::decode<State>(record);
  if (state && static_cast<std::uint64_t>(state->id) != id) state = fail("it has another id");
  if (!state)
    return damaged(std::is_same_v<State, CallState> ? "call" : "connection", std::to_string(id),
                   state.error());
  return state;
}

template Expected<PeerState> state_of(const store::Document&);
template Expected<PoolHold> state_of(const store::Document&);
template Expected<ConnectionState> session_of(std::uint64_t, std::string_view);
template Expected<CallState> session_of(std::uint64_t, std::string_view);

Expected<Record> record_of(const store::Document& row) {
  const auto kind = from_name<RecordKind>(row.kind);
  if (!kind) return damaged(row.kind, row.key, "there is no such kind of record");
  auto record = records::from_text(*kind, row.body);
  if (!record) return damaged(row.kind, row.key, record.error());
  return record;
}

store::KeyedRow row_of(const DirectoryChange& change) {
  store::KeyedRow row{Shelf::directory, std::string(name_of(kind_of(change.record))), key_of(change.record)};
  if (!change.erase) row.body = records::to_text(change.record);
  if (change.before) row.base = records::to_text(*change.before);
  return row;
}

Expected<void> read_directory(store::Reader& reader, const std::function<void(Record)>& take) {
  return reader.walk(Shelf::directory, "",
                     [&](const store::Document& row) { return record_of(row).map(take); });
}

void take_changes(Engine& engine, store::ChangeSet& set, Transaction* directory) {
  RowMaker maker(set, directory);
  engine.take_changes(&maker);
}

void take_everything(const Engine& engine, std::span<const std::uint64_t> stored_sessions,
                     store::ChangeSet& set) {
  RowMaker maker(set, nullptr);
  put_directory(engine.directory(), maker);
  for (const std::uint64_t id : stored_sessions) {
    if (engine.find_connection(ConnectionId{id}) == nullptr && engine.find_call(CallId{id}) == nullptr)
      maker.erase(CallId{id});
  }
  std::set<PeerId> peers;
  for (const auto* each = engine.connection_after({}); each != nullptr;
       each = engine.connection_after(each->id)) {
    maker.put(*each);
    peers.insert(each->gateway);
  }
  for (const auto* each = engine.call_after({}); each != nullptr; each = engine.call_after(each->id)) {
    maker.put(*each);
    if (each->origin == CallOrigin::af) peers.insert(each->af);
  }
  for (const PeerId peer : peers) maker.put(engine.peer(peer));
}

Expected<void> restore_state(store::Reader& reader, Engine& engine, Time now) {
  return restore_keyed<PeerState>(reader, peer_kind, engine)
      .and_then(
          [&] { return read_directory(reader, [&](Record record) { engine.restore(std::move(record)); }); })
      .and_then([&] { return restore_keyed<PoolHold>(reader, hold_kind, engine); })
      .and_then(
          [&] { return restore_sessions<ConnectionState>(reader, SessionKind::connection, engine, now); })
      .and_then([&] { return restore_sessions<CallState>(reader, SessionKind::call, engine, now); });
}

}  // namespace bluelight
