#pragma once

// A gateway opens, updates and closes a connection: TS 29.212 §4.5.1 and §4.5.7.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

Expected<ConnectionGrant, Refusal> open_connection(World& world, const OpenConnection& command);
Expected<ConnectionGrant, Refusal> update_connection(World& world, const UpdateConnection& command);
/// Ends its calls, and erases it.
void close_connection(World& world, Connection& connection);

/// Decides its calls, its pushed and static rules and its default bearer again.
void review_connection(World& world, Connection& connection);
void review_default_bearer(World& world, Connection& connection);

}  // namespace bluelight::engine
