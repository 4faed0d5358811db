#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "base/names.hpp"
#include "base/time.hpp"
#include "base/urgency.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {

enum class PeerState : std::uint8_t { closed, connecting, open, suspect, closing };
constexpr auto names_of(PeerState /*tag*/) {
  return names("closed", "connecting", "open", "suspect", "closing");
}

struct PeerStatus {
  std::string identity;
  Role role = Role::gateway;
  std::string profile;
  PeerState state = PeerState::closed;
  Time since;              ///< When it came into this state.
  std::string address;     ///< Of its link, with the transport; empty while it has none.
  std::string product;     ///< Its Product-Name.
  std::string last_error;  ///< Why its last link ended or was refused.
  std::uint64_t messages_in = 0;
  std::uint64_t messages_out = 0;
  std::size_t awaited_answers = 0;
  std::size_t unsent_bytes = 0;
};

template <class Number>
using ByUrgency = std::array<Number, urgency_count>;

struct Counters {
  ByUrgency<std::uint64_t> requests{};  ///< Received.
  ByUrgency<std::uint64_t> shed{};      ///< Answered with DIAMETER_TOO_BUSY.
  std::uint64_t invalid = 0;            ///< Malformed, or not allowed from their origin.
  std::uint64_t duplicates = 0;
  std::uint64_t requests_sent = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t failovers = 0;
  std::uint64_t links_refused = 0;

  // These stand for the present moment.
  ByUrgency<std::size_t> queued{};
  std::size_t in_progress = 0;
  unsigned overload_percent = 0;  ///< The reduction that overload reports ask for.
};

struct TraceStatus {
  std::string name;
  std::size_t messages = 0;
  std::size_t bytes = 0;
};

}  // namespace bluelight::diameter
