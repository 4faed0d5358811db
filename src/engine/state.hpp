#pragma once

// What the engine keeps across a restart. The store writes these structs whole, and the API shows them.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/imsi.hpp"
#include "base/location.hpp"
#include "base/qos.hpp"
#include "directory/records.hpp"
#include "engine/peer.hpp"
#include "engine/service.hpp"

namespace bluelight {

/// Connections and calls draw their ids from one rising counter, so an id is never reused.
enum class ConnectionId : std::uint64_t {};
enum class CallId : std::uint64_t {};

/// A device's Gx session.
struct ConnectionState {
  ConnectionId id{};
  PeerId gateway{};
  std::string session;
  Imsi imsi;
  std::string apn;  ///< Lower case, without the operator identifier.
  IpPrefix ipv4;
  IpPrefix ipv6;
  Location location;
  DefaultBearer default_bearer;  ///< As the gateway has it.
  Time callback_until{};
  bool reports_location = false;  ///< The gateway has been asked to report its moves.
  bool reports_access = true;     ///< The gateway can give access network reports for it.
  bool bearer_in_doubt = false;   ///< Another default bearer was sent, and the gateway may have it.
};

/// What one rule says, less its flows, for which a digest stands.
struct RuleTerms {
  Qos qos;
  Gate gate = Gate::open;
  std::uint32_t flows = 0;
  std::uint32_t extras = 0;  ///< A digest of charging and sharing keys.

  bool operator==(const RuleTerms&) const = default;
};

enum class RuleStatus : std::uint8_t { pending, acknowledged, confirmed, suspended, removing, failed };
constexpr auto names_of(RuleStatus /*tag*/) {
  return names("pending", "acknowledged", "confirmed", "suspended", "removing", "failed");
}

struct Rule {
  std::uint32_t serial = 0;  ///< With its call's id, it makes the rule's name.
  std::uint32_t medium = 0;
  std::optional<RuleTerms> wanted;     ///< Without it, the rule is to go.
  std::optional<RuleTerms> installed;  ///< What the gateway has acknowledged.
  bool in_doubt = false;               ///< An install or a change went out, and no answer has come.
  bool confirmed = false;              ///< The gateway has reported its bearer.
  bool suspended = false;              ///< The gateway has lost its bearer for now.
  /// The bit/s added to the MBR that was last sent; see GatewayTraits::needs_rate_change.
  std::uint8_t nudge = 0;
  /// The gateway's Rule-Failure-Code or result code for `wanted`, which is not sent again; 0 while there is
  /// none.
  std::uint32_t failure = 0;

  bool operator==(const Rule&) const = default;
};

enum class CallOrigin : std::uint8_t { af, pushed, static_rule };
constexpr auto names_of(CallOrigin /*tag*/) { return names("af", "pushed", "static"); }

enum class CallPhase : std::uint8_t {
  opening,  ///< The AF has no answer yet.
  active,
  aborted,  ///< We ended it, and wait for the AF to agree.
  ended,    ///< Only its rules are left to remove.
};
constexpr auto names_of(CallPhase /*tag*/) { return names("opening", "active", "aborted", "ended"); }

/// An Rx session, or rules that we push with no AF behind them.
struct CallState {
  CallId id{};
  ConnectionId connection{};  ///< It may be gone, once the call is no longer active.
  CallOrigin origin = CallOrigin::af;
  CallPhase phase = CallPhase::opening;
  PeerId af{};
  std::string session;  ///< For a pushed call, its user; for a static rule, its name.
  Service service;
  Time started{};

  std::string category;    ///< Where it is counted; empty for signalling and static rules, which are not.
  std::uint8_t stage = 0;  ///< The stage whose level it has.
  bool video_shed = false;
  bool demoted = false;     ///< It has passed its holding time, and is the first to be pre-empted.
  bool overstayed = false;  ///< Its holding time has been acted on.
  std::uint32_t rules_made = 0;
  std::vector<Rule> rules;
  bool had_responder_emergency = false;  ///< At any time, for its usage record.
  bool had_immediate_peril = false;
};

/// An operator keeps a pool at or above a stage.
struct PoolHold {
  std::string pool;
  StageIndex stage = 0;
  Time until{};
  std::string reason;
};

/// Takes what has changed in the engine. The references last only for the call.
class ChangeSink {
 public:
  virtual ~ChangeSink() = default;
  virtual void put(const PeerState& peer) = 0;  ///< Its IP domain and traits need no storing.
  virtual void put(const ConnectionState& connection) = 0;
  virtual void put(const CallState& call) = 0;
  virtual void put(const PoolHold& hold) = 0;
  virtual void put(const DirectoryChange& change) = 0;
  virtual void put_next_id(std::uint64_t id) = 0;
  virtual void erase(ConnectionId connection) = 0;
  virtual void erase(CallId call) = 0;
  virtual void erase_hold(const std::string& pool) = 0;
};

/// "bl-CALL-SERIAL".
std::string rule_name(CallId call, const Rule& rule);
RuleStatus status_of(const Rule& rule);

}  // namespace bluelight
