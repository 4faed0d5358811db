#pragma once

// The procedures of TS 29.214 beside Authorisation, each in a file of its own.

#include <string_view>

#include "engine/effects.hpp"
#include "peers/procedure.hpp"

namespace bluelight::rx {

/// STR: §4.4.4.
void terminate(const peers::Sides& sides, const peers::Incoming& str);

/// ASR and its answer: §4.4.6.1.
void abort_session(const peers::Sides& sides, const CallAbort& abort);

/// RAR and its answer: §4.4.6.2, §4.4.6.3 and §4.4.6.7.
void notify(const peers::Sides& sides, const CallNotice& notice);

/// How urgent an AAR or an STR is. It has not been validated yet.
diameter::Triage classify(const Engine& engine, const diameter::Message& request, bool mission_critical);

/// Null where the call or its connection is gone.
inline const ConnectionState* connection_of_call(const Engine& engine, std::string_view session) {
  const CallState* call = engine.find_call(session);
  return call != nullptr ? engine.find_connection(call->connection) : nullptr;
}

/// If the call's subscriber is being traced, adds the call to the trace.
inline void trace_call(const peers::Sides& sides, std::string_view session) {
  if (!sides.tracing()) return;
  const ConnectionState* connection = connection_of_call(sides.runtime.view(), session);
  if (connection != nullptr) sides.trace(connection->imsi, session);
}

}  // namespace bluelight::rx
