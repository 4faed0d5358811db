#pragma once

// What the engine asks the edges to do. Each is a whole value, since it waits for the store's commit.

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/event.hpp"
#include "base/urgency.hpp"
#include "engine/commands.hpp"

namespace bluelight {

enum class Refusal : std::uint8_t {
  // For lack of capacity: a later try may succeed.
  category_full,
  category_barred,
  pool_full,
  no_bearer_left,
  gateway_refused,
  gateway_silent,
  // For good.
  video_not_allowed,
  application_not_allowed,
  emergency_use_only,
  no_connection,
  ambiguous_address,
  too_many_calls,
  too_many_flows,
  call_ended,
  // Of a connection.
  unknown_session,
  unknown_device,
  imsi_required,
  too_many_connections,
};
constexpr auto names_of(Refusal /*tag*/) {
  return names("category-full", "category-barred", "pool-full", "no-bearer-left", "gateway-refused",
               "gateway-silent", "video-not-allowed", "application-not-allowed", "emergency-use-only",
               "no-connection", "ambiguous-address", "too-many-calls", "too-many-flows", "call-ended",
               "unknown-session", "unknown-device", "imsi-required", "too-many-connections");
}
constexpr bool is_temporary(Refusal refusal) { return refusal <= Refusal::gateway_silent; }
/// A sentence for Error-Message.
std::string_view describe(Refusal refusal);

/// A Charging-Rule-Definition.
struct RuleInstall {
  std::string name;
  Qos qos;
  Gate gate = Gate::open;
  std::vector<Flow> flows;  ///< Empty where the gateway keeps those it has.
  std::uint32_t precedence = 0;
  std::uint32_t medium = 0;
  std::string charging_id;
  Charging charging;
  PerDirection sharing_key;
  bool signalling = false;
  bool report_allocation = false;  ///< Ask for Resource-Allocation-Notification.
  bool report_access = false;      ///< Ask for Required-Access-Info.
};

/// What a CCA carries.
struct ConnectionGrant {
  std::optional<DefaultBearer> default_bearer;  ///< Always set for a new connection.
  std::vector<RuleInstall> installs;
  Urgency urgency = Urgency::ordinary;
  bool wants_location = false;  ///< Pools or jurisdiction depend on where it is: ask for changes.
};

/// A Gx RAR. One that carries nothing asks whether the connection is still there.
struct Provision {
  PeerId gateway{};
  std::string session;
  std::uint64_t serial = 0;
  Urgency urgency = Urgency::ordinary;
  std::vector<std::string> removals;
  std::vector<RuleInstall> installs;
  std::optional<DefaultBearer> default_bearer;
  bool release = false;         ///< End the whole connection.
  bool wants_location = false;  ///< Where it is has come to matter since its start: ask for changes.
};

/// What a medium may have: Acceptable-Service-Info.
struct AcceptableMedium {
  std::uint32_t number = 0;
  Rates maximum;
};

/// An AAA. Every AuthoriseCall gets exactly one.
struct CallAnswer {
  Ticket ticket{};
  Urgency urgency = Urgency::ordinary;
  std::optional<Refusal> refusal;
  Duration retry_after{};
  std::vector<AcceptableMedium> acceptable;  ///< Set where the call got less than it asked for.
};

enum class EndCause : std::uint8_t {
  hung_up,
  refused,
  preempted,
  stage_limit,
  holding_time,
  no_room_after_move,
  bearer_lost,
  gateway_failed,
  connection_closed,
  not_allowed,
  peer_restarted,
  expired,
  by_operator,
};
constexpr auto names_of(EndCause /*tag*/) {
  return names("hung-up", "refused", "preempted", "stage-limit", "holding-time", "no-room-after-move",
               "bearer-lost", "gateway-failed", "connection-closed", "not-allowed", "peer-restarted",
               "expired", "by-operator");
}
/// Whether the call was ended to make room.
constexpr bool is_drop(EndCause cause) {
  return cause >= EndCause::preempted && cause <= EndCause::no_room_after_move;
}

/// An ASR.
struct CallAbort {
  PeerId af{};
  std::string session;
  EndCause cause = EndCause::preempted;
  Urgency urgency = Urgency::ordinary;
};

/// An Rx RAR, of a kind that the AF asked for.
struct CallNotice {
  PeerId af{};
  std::string session;
  Notice notice = Notice::released;
  std::vector<std::uint32_t> media;
  AccessReport access_report;
  Urgency urgency = Urgency::ordinary;
};

/// A call that has ended or was refused.
struct UsageRecord {
  CallId call{};
  Time started{};
  Time ended{};
  Imsi imsi;
  std::string user;
  std::string agency;
  std::string incident;
  std::string application;
  std::string category;
  std::string priority_rule;
  Qos qos;  ///< QCI and ARP of its leading medium; rates of all together.
  Area cell;
  bool emergency_call = false;
  bool responder_emergency = false;
  bool immediate_peril = false;
  EndCause cause = EndCause::hung_up;
  std::optional<Refusal> refusal;
};

/// One decision in a line, for the debug log; see EngineOptions::trace_decisions. Peers' text is not in it.
struct DecisionTrace {
  Imsi imsi;
  std::string text;
};

using Effect = std::variant<Provision, CallAnswer, CallAbort, CallNotice, Event, UsageRecord, DecisionTrace>;

}  // namespace bluelight
