#pragma once

// Which connection a new call belongs to, and whether it may use it: TS 29.213 §5.2.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

Expected<Connection*, Refusal> bind_call(const World& world, const AuthoriseCall& command);

/// An emergency connection carries only emergency calls and their call-backs: TS 29.214 annex A.5.
bool may_use(const World& world, const Connection& connection, const AuthoriseCall& command);

bool has_place_for_call(const World& world, const Connection& connection, Urgency urgency);

/// Whether the session began before its peer last restarted.
template <class Id>
bool outlived_by(const Peer& peer, Id session) {
  return static_cast<std::uint64_t>(session) < peer.restarted_before;
}

}  // namespace bluelight::engine
