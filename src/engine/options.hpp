#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

#include "base/names.hpp"
#include "base/time.hpp"

namespace bluelight {

/// Whose calls leave a usage record. `priority` is signed-in users' calls and emergency calls.
enum class RecordScope : std::uint8_t { none, priority, all };
constexpr auto names_of(RecordScope /*tag*/) { return names("none", "priority", "all"); }

struct EngineOptions {
  std::size_t max_connections = 5'000'000;
  std::size_t max_calls_per_connection = 32;

  /// Whether an AAA waits for the gateway's answer, and for how long.
  bool wait_for_gateway = true;
  Duration gateway_wait = std::chrono::seconds{3};
  /// RARs in flight to one gateway. Emergency and responder work each have as many again of their own.
  std::size_t gateway_window = 256;
  /// How often a RAR is tried while the link is up, and the first pause, which then doubles.
  unsigned provision_attempts = 4;
  Duration retry_pause = std::chrono::milliseconds{200};

  /// How long an aborted call waits for its STR before the ASR is repeated, or the call forgotten.
  Duration abort_wait = std::chrono::seconds{15};
  /// A connection silent for this long is asked whether it is still there, and forgotten at the expiry.
  Duration audit_after = std::chrono::hours{1};
  Duration connection_expiry = std::chrono::hours{24};
  /// A call whose AF has said nothing for this long is aborted.
  Duration call_expiry = std::chrono::hours{24};

  /// Calls or connections that one step of a mass change handles.
  std::size_t slice = 32;
  RecordScope records = RecordScope::priority;
  bool trace_decisions = false;
};

}  // namespace bluelight
