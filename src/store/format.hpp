#pragma once

// The stored form of the engine's state: a version byte, the fields, and a CRC-32 of both.

#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "engine/state.hpp"

namespace bluelight::store {

/// Appends to `out`. `State` is PeerState, PoolHold, ConnectionState or CallState.
template <class State>
void encode(const State& state, std::string& out);

/// Reads the form of this and of every earlier release.
template <class State>
Expected<State> decode(std::string_view record);

}  // namespace bluelight::store
