#pragma once

#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "base/flow.hpp"

namespace bluelight {

/// An IPFilterRule as it was written (RFC 6733 §4.3.1), within the bounds of TS 29.214 §5.3.8: "permit" only,
/// no "!" and no options. The address "assigned" reads as "any".
struct IpFilter {
  bool inbound = false;       ///< "in", from the device; otherwise "out".
  std::uint8_t protocol = 0;  ///< 0 is "ip".
  FlowEnd source;
  FlowEnd destination;

  bool operator==(const IpFilter&) const = default;

  /// "permit out 17 from 10.0.0.1 5000 to 10.45.0.2 6000-6001". Allocates only for an error.
  static Expected<IpFilter> parse(std::string_view text);
  /// As Gx writes every flow, whichever its direction: out, from the remote end (TS 29.212 §5.4.2).
  static IpFilter towards_device(const Flow& flow) {
    return {false, flow.protocol, flow.remote, flow.device};
  }

  /// As Rx means it: "in" is uplink, from the device, and "out" is downlink, to it.
  [[nodiscard]] Flow flow() const {
    if (inbound) return {Direction::uplink, protocol, destination, source};
    return {Direction::downlink, protocol, source, destination};
  }
  /// `any_destination` is the word for a destination of any address; some gateways want "assigned".
  [[nodiscard]] std::string text(std::string_view any_destination = "any") const;
};

/// "5060" or "5000-5010".
Expected<PortRange> parse_ports(std::string_view text);
/// A number, or "ip", "icmp", "tcp", "udp" or "sctp".
Expected<std::uint8_t> parse_protocol(std::string_view text);

}  // namespace bluelight
