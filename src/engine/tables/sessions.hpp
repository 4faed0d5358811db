#pragma once

#include <array>
#include <map>
#include <memory>
#include <vector>

#include <boost/container/small_vector.hpp>
#include <boost/intrusive/list_hook.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/effects.hpp"
#include "engine/load.hpp"
#include "engine/tables/connection_index.hpp"
#include "engine/tables/seat.hpp"

namespace bluelight::engine {

template <class Item, std::size_t Usual>
using Few = boost::container::small_vector<Item, Usual>;

class Pool;
struct Account;
struct Connection;

/// What a call takes from each pool that it is in.
struct Booking {
  Load cost;
  Rates video;  ///< The part of the cost that can go while the call goes on.
  Few<Account*, 1> accounts;
  Few<Seating, 1> seatings;     ///< One for each account.
  Account* waits_in = nullptr;  ///< The one that has no room for all that the call should have.
  std::int64_t order = 0;       ///< Its place among the victims of its priority.
  std::uint8_t tier = 0;        ///< Its priority as a victim.
};

/// The AARs of a call that wait for the gateway.
struct Awaiting {
  Few<Ticket, 1> tickets;
  Time deadline{};
  std::unique_ptr<Service> previous;  ///< What a refused update falls back to.
  std::vector<std::pair<Notice, std::vector<std::uint32_t>>> notices;  ///< They follow the answer.
};

struct Call : CallState {
  Connection* owner = nullptr;
  Booking booking;
  std::unique_ptr<Awaiting> awaiting;
  Charging video_charging;
  Charging charging;
  Arp arp;  ///< Of its leading medium, before any sharing.
  Urgency urgency = Urgency::ordinary;
  bool emergency = false;
  bool wants_access_report = false;  ///< The gateway is yet to be asked.
  bool awaits_access_report = false;
  EndCause end_cause = EndCause::gateway_failed;
  std::uint8_t aborts_left = 0;
  Time heard{};  ///< From its AF.
  Time holding_due{};

  [[nodiscard]] bool live() const { return phase == CallPhase::opening || phase == CallPhase::active; }
  [[nodiscard]] const Medium* find_medium(std::uint32_t number) const;
  /// The medium of a rule that is wanted. Null too while an update that removes the medium is being decided.
  [[nodiscard]] const Medium* medium_of(const Rule& rule) const {
    return rule.wanted ? find_medium(rule.medium) : nullptr;
  }
  /// The rule that the medium should have, or null.
  [[nodiscard]] const Rule* rule_for(std::uint32_t medium) const;
  [[nodiscard]] Rule* rule_for(std::uint32_t medium);
  [[nodiscard]] Rule* find_rule(std::uint32_t serial);
};

/// The gateway refused or dropped the rule, so its medium has no bearer and costs nothing.
inline bool is_lost(const Rule& rule) { return rule.failure != 0 && !rule.installed; }

/// The one RAR that a connection has in flight.
struct Flight {
  struct Change {
    CallId call{};
    std::uint32_t rule = 0;
    std::optional<RuleTerms> terms;  ///< Without them, a removal.
    bool was_in_doubt = false;       ///< An earlier try may have been applied.
    std::uint8_t former_nudge = 0;
  };

  std::uint64_t serial = 0;
  Urgency urgency = Urgency::ordinary;
  Few<Change, 2> changes;
  std::optional<DefaultBearer> default_bearer;
  bool release = false;
  bool wants_location = false;
};

/// Where a connection stands with the reconciler.
struct Provisioning {
  std::unique_ptr<Flight> flight;
  Time settled_at{};  ///< Until then, its newest bearer may not be up.
  Time removed_at{};  ///< Until then, `leaving` removed rules still take up places.
  std::uint8_t leaving = 0;
  std::uint8_t attempts = 0;
  Urgency urgency = Urgency::background;  ///< Of the work that is not yet sent.
  bool stalled = false;                   ///< The attempts have run out.
  bool pressed = false;                   ///< A timer is set to try an emergency again.
  bool probe = false;
  bool release = false;
  bool bearer_refused = false;
};

using QueueHook =
    boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>>;

struct Connection : ConnectionState, QueueHook {
  struct Membership {
    Pool* pool;
    std::size_t position;
  };

  std::vector<Call*> calls;
  Few<Membership, 1> pools;  ///< The narrowest first, the network last.
  DefaultBearer wanted_bearer;
  Provisioning provisioning;
  Time heard{};
  Urgency urgency = Urgency::ordinary;
  bool emergency = false;
  bool push_refused = false;
  bool push_timer_set = false;
};

/// Owns the connections and calls, whose addresses never change, and finds them.
class Sessions {
 public:
  using Matches = Few<Connection*, 2>;

  Connection& add(ConnectionState state);
  /// `owner` is null for an aborted call whose connection has gone.
  Call& add(CallState state, Connection* owner);
  /// Its calls stay, with no owner.
  void erase(Connection& connection);
  void erase(Call& call);
  /// Frees the call's Session-Id while its rules are still being removed.
  void forget_session(const Call& call);
  void readdress(Connection& connection, const IpPrefix& ipv4, const IpPrefix& ipv6);
  void set_urgency(Connection& connection, Urgency urgency);

  [[nodiscard]] Connection* connection(std::string_view session) const;
  [[nodiscard]] Connection* connection(ConnectionId id);
  [[nodiscard]] Connection* connection_after(ConnectionId id);
  [[nodiscard]] Matches connections_of(Imsi imsi) const;
  /// Those whose address or prefix holds `address`.
  [[nodiscard]] Matches connections_at(const IpPrefix& address) const {
    return find_at(by_address_, address);
  }
  [[nodiscard]] Matches urgent_connections_at(const IpPrefix& address) const {
    return find_at(urgent_by_address_, address);
  }
  [[nodiscard]] Call* call(std::string_view session) const;
  [[nodiscard]] Call* call(CallId id);
  [[nodiscard]] Call* call_after(CallId id);

  [[nodiscard]] std::size_t connection_count() const { return connections_.size(); }
  [[nodiscard]] std::size_t call_count() const { return calls_.size(); }

 private:
  template <class Session>
  using BySession = boost::unordered_flat_map<std::string_view, Session*, std::hash<std::string_view>>;

  void index_addresses(Connection& connection);
  void unindex_addresses(Connection& connection);
  [[nodiscard]] Matches find_at(const ConnectionIndex<IpPrefix>& index, const IpPrefix& address) const;

  std::map<ConnectionId, Connection> connections_;
  std::map<CallId, Call> calls_;
  /// Each command finds its call several times, and a walk down a large tree misses the cache at every step.
  boost::unordered_flat_map<CallId, std::map<CallId, Call>::iterator> calls_by_id_;
  BySession<Connection> connections_by_session_;
  BySession<Call> calls_by_session_;
  ConnectionIndex<Imsi> by_imsi_;
  ConnectionIndex<IpPrefix> by_address_;
  /// Triage asks about every request of a flood, and these few stay in the cache.
  ConnectionIndex<IpPrefix> urgent_by_address_;
  std::map<unsigned, std::size_t> ipv6_lengths_;  ///< How many prefixes there are of each length.
};

}  // namespace bluelight::engine
