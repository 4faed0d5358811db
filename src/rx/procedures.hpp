#pragma once

// The procedures of TS 29.214 beside Authorisation, each in a file of its own.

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

}  // namespace bluelight::rx
