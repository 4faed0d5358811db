#pragma once

// Finding a call its place in the plan: when it is new, when anything about it changes, and when it moves.

#include "engine/decisions/offer.hpp"

namespace bluelight::engine {

/// For a new call, or a live one whose service has just been replaced. After a refusal it is not booked,
/// and its rules are as they were.
Expected<void, Refusal> admit(World& world, Call& call, const Ranking& ranking);

/// Gives a live call what the policy, the directory and its pools' stages now call for. What would cost more
/// waits for room; only a level that cannot carry the call, or a ban on its application, ends it.
void decide_again(World& world, Call& call);

/// Counts the connection and its calls in the pools of its location. With `moved`, the calls must find room
/// there.
void relocate(World& world, Connection& connection, bool moved);

}  // namespace bluelight::engine
