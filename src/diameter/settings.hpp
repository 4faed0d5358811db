#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "base/ip.hpp"
#include "base/names.hpp"
#include "base/time.hpp"

namespace bluelight::diameter {

/// A gateway may speak only Gx and an AF only Rx. An agent relays both, for the origins listed with it.
/// `pcrf` is the far end of the load generator, and may speak both.
enum class Role : std::uint8_t { gateway, af, agent, pcrf };
constexpr auto names_of(Role /*tag*/) { return names("gateway", "af", "agent", "pcrf"); }

enum class Transport : std::uint8_t { tcp, tls, sctp };
constexpr auto names_of(Transport /*tag*/) { return names("tcp", "tls", "sctp"); }

struct Endpoint {
  Transport transport = Transport::tcp;
  std::string host;  ///< An IP address; where we dial, also a name.
  std::uint16_t port = 3868;

  /// "127.0.0.9:3868", "[::1]:3868", "tls://10.0.0.1:5658" or "sctp://10.0.0.1". The port defaults to
  /// 3868, or to 5658 for TLS. To listen on port 0 takes any free one.
  static Expected<Endpoint> parse(std::string_view text);
  [[nodiscard]] std::string text() const;
  bool operator==(const Endpoint&) const = default;
};

/// A host behind an agent.
struct OriginSettings {
  std::string identity;
  Role role = Role::agent;  ///< `agent` lets it speak both Gx and Rx.
  std::string profile = "standard";
  bool mission_critical = false;
  std::string ip_domain;  ///< As in PeerSettings.

  bool operator==(const OriginSettings&) const = default;
};

struct PeerSettings {
  std::string identity;
  Role role = Role::gateway;
  std::string profile = "standard";
  bool mission_critical = false;
  std::vector<OriginSettings> origins;  ///< For an agent. The first listed agent that is up carries requests.
  std::vector<IpPrefix> addresses;      ///< Where it may connect from; empty is anywhere.
  std::optional<Endpoint> connect;      ///< Where we dial it.
  bool require_tls = false;
  /// The IP-Domain-Id by which AFs know a gateway's addresses; empty is its identity.
  std::string ip_domain;

  bool operator==(const PeerSettings&) const = default;
};

/// Paths of PEM files. A peer's certificate must be signed by `ca` and name the peer's identity.
struct TlsSettings {
  std::string certificate;
  std::string key;
  std::string ca;

  bool operator==(const TlsSettings&) const = default;
};

struct Limits {
  std::size_t message_bytes = std::size_t{64} << 10;
  std::size_t nesting = 16;
  std::size_t unidentified_links = 256;                  ///< Links that have yet to send their CER.
  std::size_t send_queue_bytes = std::size_t{32} << 20;  ///< A peer that leaves more unread is cut off.
  std::size_t queued_bytes = std::size_t{24} << 20;      ///< Requests that wait at the door, per urgency.
  std::size_t requests_in_progress = 128;                ///< Ordinary requests being served, per origin.
  std::size_t remembered_answers = 100'000;              ///< For duplicates of their requests.
  std::size_t trace_bytes = std::size_t{4} << 20;        ///< Per trace; the oldest messages give way.
};

struct Timers {
  Duration capabilities = std::chrono::seconds{10};  ///< For a CER or CEA to arrive, TLS included.
  Duration watchdog = std::chrono::seconds{30};      ///< Tw of RFC 3539.
  Duration reconnect = std::chrono::seconds{5};      ///< Tc of RFC 6733.
  Duration answer = std::chrono::seconds{5};         ///< For the answer to a request of ours.
  Duration disconnect = std::chrono::seconds{1};     ///< For the DPA.
  Duration queue_delay = std::chrono::seconds{2};    ///< An ordinary request that waited longer is shed.
};

struct NodeSettings {
  std::string identity;
  std::string realm;
  std::vector<Endpoint> listen;
  std::vector<PeerSettings> peers;
  std::optional<TlsSettings> tls;
  std::vector<std::string> dictionaries;  ///< Paths of further dictionaries.
  Limits limits;
  Timers timers;
  /// Peers drop their sessions when this rises, so it must last as long as the store does. 0 sends none.
  std::uint32_t origin_state_id = 0;
};

/// Finds what a Node would refuse, without opening a socket: a peer listed twice, TLS without a
/// certificate, a file that cannot be read, a fault in a dictionary.
Expected<void> check(const NodeSettings& settings);

}  // namespace bluelight::diameter
