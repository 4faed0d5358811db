#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/flow.hpp"
#include "base/names.hpp"
#include "policy/policy.hpp"

namespace bluelight {

/// Media-Type's values other than audio and video are all `data`.
enum class MediaType : std::uint8_t { audio, video, data, signalling };
constexpr auto names_of(MediaType /*tag*/) { return names("audio", "video", "data", "signalling"); }

/// Which way packets may pass, in the order of Flow-Status (TS 29.214 §5.3.11).
enum class Gate : std::uint8_t { uplink, downlink, open, closed };
constexpr auto names_of(Gate /*tag*/) { return names("uplink", "downlink", "open", "closed"); }

struct MediaFlow {
  Flow flow;
  std::uint32_t number = 0;  ///< Flow-Number.
  bool rtcp = false;         ///< RTCP passes whatever the gate says (TS 29.214 §4.4.3).
  Gate gate = Gate::open;
  std::optional<std::uint32_t>
      maximum;  ///< Its Media-Sub-Component's own rate, which goes before the medium's.

  bool operator==(const MediaFlow&) const = default;
};

/// A value in each direction, either of which the AF may leave out.
struct PerDirection {
  std::optional<std::uint32_t> uplink;
  std::optional<std::uint32_t> downlink;

  bool operator==(const PerDirection&) const = default;
};

/// One Media-Component-Description. Rates are in bit/s.
struct Medium {
  std::uint32_t number = 0;
  MediaType type = MediaType::data;
  Gate gate = Gate::open;  ///< The component's, for the edge to hand to flows that come later.
  bool shares_priority = false;
  PerDirection maximum;
  PerDirection minimum;
  std::optional<std::uint32_t> rtcp_senders;    ///< RS-Bandwidth
  std::optional<std::uint32_t> rtcp_receivers;  ///< RR-Bandwidth
  PerDirection sharing_key;
  std::vector<MediaFlow> flows;  ///< A medium without flows has no rule.

  bool operator==(const Medium&) const = default;
};

/// What an AF can ask to be told: TS 29.214 §5.3.13.
enum class Notice : std::uint8_t { lost, recovered, released, allocated, failed, access_report };
constexpr auto names_of(Notice /*tag*/) {
  return names("lost", "recovered", "released", "allocated", "failed", "access-report");
}

struct NoticeSet {
  std::uint8_t bits = 0;

  bool operator==(const NoticeSet&) const = default;
  void add(Notice notice) { bits |= static_cast<std::uint8_t>(1U << static_cast<unsigned>(notice)); }
  [[nodiscard]] bool has(Notice notice) const { return (bits >> static_cast<unsigned>(notice) & 1U) != 0; }
};

/// All that the AF now asks for a call. The edge merges a partial update into it, and leaves out the claims
/// of a peer that is not trusted to make them.
struct Service {
  std::vector<Medium> media;
  std::string application;    ///< "mcptt", "mcvideo" or "mcdata", where a trusted peer claims one.
  std::string af_identifier;  ///< AF-Application-Identifier
  std::string group;          ///< The value of MCPTT- or MCVideo-Identifier, which may name a group.
  std::string urn;            ///< Service-URN in lower case, without "urn:service:".
  std::string charging_id;    ///< AF-Charging-Identifier
  bool trusted = false;       ///< The peer is mission critical.
  bool mps = false;
  bool preliminary = false;  ///< Capacity is set aside, but no rule is installed yet.
  bool forked = false;  ///< The media are those of several early dialogues, until the AF names the final one.
  std::optional<std::uint8_t> reservation_priority;
  std::optional<bool> may_preempt;  ///< The AF can only give up a right that policy gives.
  std::optional<bool> preemptable;
  /// Pre-emption-Control-Info: if the gateway has no resources, end a lesser call of this connection.
  std::optional<VictimOrder> victim_order;
  NoticeSet notices;

  bool operator==(const Service&) const = default;
};

}  // namespace bluelight
