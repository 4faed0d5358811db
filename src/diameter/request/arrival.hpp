#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "diameter/message.hpp"
#include "diameter/service.hpp"

namespace bluelight::diameter {

class Link;
class Peer;
struct Route;

/// The base-protocol AVPs of a request, found in one pass. Safe on a request that is not yet validated.
struct Envelope {
  Envelope() = default;
  explicit Envelope(const Message& request);

  std::string_view session_id;
  std::string_view origin_host;
  std::string_view origin_realm;
  std::uint32_t state_id = 0;
  std::optional<std::uint32_t> drmp;
  bool is_release = false;  ///< An STR or a CCR-T.
  bool has_proxy_info = false;
  bool takes_overload_reports = false;
};

/// Adds what DRMP and the kind of request say to the application's own verdict.
Triage weigh(Triage triage, const Envelope& envelope);

/// A request, from being read to being answered.
struct Arrival {
  Message request;
  Envelope envelope;
  Time time;
  Triage triage;
  std::shared_ptr<Link> link;
  Peer* peer = nullptr;
  Route* route = nullptr;
  unsigned restarts = 0;  ///< Of its origin, at the time.
};

}  // namespace bluelight::diameter
