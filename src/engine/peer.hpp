#pragma once

#include <cstdint>
#include <string>

#include "base/time.hpp"

namespace bluelight {

/// Never reused, and the same after a restart. 0 is none.
enum class PeerId : std::uint32_t {};

/// What a gateway can do. The defaults are the standard's; the edges fill these in from a peer's profile.
struct GatewayTraits {
  std::uint16_t rules_per_connection = UINT16_MAX;
  std::uint16_t changes_per_message = UINT16_MAX;  ///< Installs and removals together.
  std::uint16_t flows_per_direction = UINT16_MAX;
  std::uint32_t filter_bytes_per_rule = UINT32_MAX;  ///< As a traffic flow template (TS 24.008 §10.5.6.12).
  bool modifies_flows = true;                        ///< If not, new flows mean a new rule under a new name.
  bool needs_rate_change = false;  ///< It applies a new ARP or QCI only along with a new MBR.
  bool reports_rules = true;       ///< If not, a rule is never more than acknowledged.
  bool applies_gates = true;
  bool applies_default_bearer = true;  ///< After the connection's start.
  bool releases_connections = true;
  bool closes_before_reattach = true;  ///< If not, a new connection ends the device's old one to that APN.
  Duration settle_time{};              ///< From an install to the next change on its connection.
  Duration removal_time{};             ///< For how long a removed rule still takes up a place.

  bool operator==(const GatewayTraits&) const = default;
};

struct AfTraits {
  bool marks_emergency_calls = true;      ///< It sends a Service-URN with each.
  bool ends_after_refused_update = true;  ///< It would end such a call properly; if not, the call is aborted.

  bool operator==(const AfTraits&) const = default;
};

/// A gateway or an AF, by its Origin-Host, whether or not an agent lies between.
struct PeerState {
  PeerId id{};
  std::string host;
  std::string realm;
  std::uint32_t origin_state = 0;  ///< Its last Origin-State-Id; 0 while it has sent none.
  std::string ip_domain;           ///< The IP-Domain-Id of a gateway's addresses.
  GatewayTraits gateway;
  AfTraits af;
  std::uint64_t restarted_before = 0;  ///< Its sessions with lower ids died with it.

  bool operator==(const PeerState&) const = default;
};

}  // namespace bluelight
