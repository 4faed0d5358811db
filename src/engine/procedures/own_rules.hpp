#pragma once

// Rules that no AF asks for: an APN's static rules, and applications that we push. Each is kept as a call.

#include "engine/decisions/ranking.hpp"

namespace bluelight::engine {

void drop_unwanted_own_rules(World& world, Connection& connection, const BearerRanking& ranking);

/// Starts those that the connection should have and lacks. One that finds no room is tried again later.
void keep_own_rules(World& world, Connection& connection, const BearerRanking& ranking);

}  // namespace bluelight::engine
