#pragma once

#include "engine/engine.hpp"
#include "peers/procedure.hpp"
#include "rx/options.hpp"

namespace bluelight::rx {

/// TS 29.214 §4.4.1. Emergency calls are recognised here, but ranked by policy.
diameter::Decoded<AuthoriseCall> decode_initial_aar(const peers::Incoming& aar, const Options& limits);

/// §4.4.2. The command holds all that the call now asks for. `connection` is null once it has closed.
diameter::Decoded<AuthoriseCall> decode_update_aar(const peers::Incoming& aar, const Options& limits,
                                                   const CallState& call, const ConnectionState* connection);

/// §4.4.6.7: it takes both the Specific-Action and what is wanted.
bool asks_for_access_report(const diameter::Group& aar);

}  // namespace bluelight::rx
