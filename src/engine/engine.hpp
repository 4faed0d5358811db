#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "directory/directory.hpp"
#include "engine/commands.hpp"
#include "engine/effects.hpp"
#include "engine/options.hpp"
#include "engine/reports.hpp"

namespace bluelight {

namespace engine {
struct World;
}

/// Every decision, and no I/O. One thread owns it.
///
/// Its owner gives it commands, calls advance() when next_deadline() is due, and after either stores the
/// changes and then carries out the effects.
class Engine {
 public:
  explicit Engine(std::shared_ptr<const Policy> policy, EngineOptions options = {});
  ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  // Peers. A link that goes down clears nothing.

  /// Adds the peer of this host, or updates its realm, IP domain and traits. A new peer is reachable.
  PeerId meet(const PeerState& peer);
  void set_reachable(PeerId peer, bool reachable, Time now);
  /// A value other than the last means that the peer has restarted, and its sessions are gone.
  void note_origin_state(PeerId peer, std::uint32_t origin_state, Time now);

  // Gx

  Expected<ConnectionGrant, Refusal> open_connection(const OpenConnection& command, Time now);
  Expected<ConnectionGrant, Refusal> update_connection(const UpdateConnection& command, Time now);
  /// False for an unknown session.
  bool close_connection(std::string_view session, Time now);
  void provisioned(const ProvisionResult& result, Time now);

  // Rx

  void authorise_call(AuthoriseCall command, Time now);
  /// STR, or an ASA that does not know the session. False for an unknown session.
  bool end_call(std::string_view session, Time now);
  /// The AF has had the ASR, so it is not repeated.
  void abort_acknowledged(std::string_view session);

  // Operators and dispatch

  /// Gives the calls whose rules it changed, started or ended.
  Expected<std::vector<CallId>, DirectoryError> change_directory(Transaction transaction, Time now);
  /// Takes what another node has stored, and gives the changes that were news. None of it is stored again.
  Transaction adopt_directory(Transaction changes, Time now);
  /// Takes effect at once for new calls; live ones are decided again in slices.
  void change_policy(std::shared_ptr<const Policy> policy, Time now);
  /// A dry run of change_policy(). Call the result until it gives a value: each call does one slice.
  /// It must not outlive the engine.
  [[nodiscard]] std::function<std::optional<PolicyImpact>(Time)> rehearse(
      std::shared_ptr<const Policy> policy) const;
  void change_options(const EngineOptions& options);
  /// The error names an unknown pool or stage.
  Expected<void> hold_pool(PoolHold hold, Time now);
  bool release_pool(std::string_view pool, Time now);
  bool abort_call(CallId call, Time now);
  /// Asks the gateway to end a connection.
  Expected<void> release_connection(ConnectionId connection, Time now);

  // Time, effects and changes

  /// Runs the timers that are due and one slice of any mass change.
  void advance(Time now);
  /// Not later than now while a mass change is under way.
  [[nodiscard]] std::optional<Time> next_deadline() const;
  /// Moves the effects so far to the end of `out`.
  void take_effects(std::vector<Effect>& out);
  /// Gives each thing that has changed since the last call, once. An owner that stores nothing passes null.
  void take_changes(ChangeSink* sink);

  // Restart: peers, then directory records and holds, then connections, then calls, then resume().
  // A restored peer is unreachable until it is said to be otherwise.

  void restore(const PeerState& peer);
  void restore(Record record);
  void restore(PoolHold hold);
  void restore(ConnectionState connection, Time now);
  void restore(CallState call, Time now);
  void resume(std::uint64_t next_id, Time now);

  // A standby is a restart that stays open. From stand_by() to resume() the engine decides nothing and runs
  // no timer; restore() replaces what has the same id, and of the commands only those on the directory and
  // the policy may be given.

  void stand_by();
  /// The connection or call that has this id, if any.
  void forget(std::uint64_t id, Time now);
  void forget_holds();
  /// Brings the pools' stages in line with what has been restored.
  void restage();

  // Questions

  [[nodiscard]] const Policy& policy() const;
  [[nodiscard]] const Directory& directory() const;
  [[nodiscard]] const PeerState& peer(PeerId peer) const;
  [[nodiscard]] const PeerState* find_peer(std::string_view host) const;
  [[nodiscard]] const ConnectionState* find_connection(std::string_view session) const;
  [[nodiscard]] const ConnectionState* find_connection(ConnectionId connection) const;
  [[nodiscard]] const CallState* find_call(std::string_view session) const;
  [[nodiscard]] const CallState* find_call(CallId call) const;
  [[nodiscard]] std::vector<const ConnectionState*> connections_of(Imsi imsi) const;
  [[nodiscard]] std::vector<const ConnectionState*> connections_at(const IpPrefix& address) const;
  /// The next by id, or null: the way to walk a list a page at a time.
  [[nodiscard]] const ConnectionState* connection_after(ConnectionId connection) const;
  [[nodiscard]] const CallState* call_after(CallId call) const;
  /// For triage, and cheap: what the device's or the call's work deserves. `ordinary` where it is unknown.
  [[nodiscard]] Urgency urgency_at(const IpPrefix& address) const;
  [[nodiscard]] Urgency urgency_of(Imsi imsi, std::string_view apn) const;
  [[nodiscard]] Urgency urgency_of_call(std::string_view session) const;

  [[nodiscard]] CallReport report(const CallState& call) const;
  [[nodiscard]] ConnectionReport report(const ConnectionState& connection) const;
  /// A call that is gone is `applied`.
  [[nodiscard]] Progress progress(CallId call) const;
  /// In the order of their names, from the first after `after`. Without `each_cell`, only the policy's named
  /// pools.
  [[nodiscard]] std::vector<PoolReport> pools(bool each_cell = false, std::string_view after = {},
                                              std::size_t most = SIZE_MAX) const;
  [[nodiscard]] std::optional<PoolReport> pool(std::string_view name) const;
  [[nodiscard]] Totals totals() const;

 private:
  std::unique_ptr<engine::World> world_;
};

}  // namespace bluelight
