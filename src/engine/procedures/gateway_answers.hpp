#pragma once

// What a gateway says of its rules changes the counts and reaches the AF: TS 29.212 §4.5.12.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

void take_result(World& world, const ProvisionResult& result);
void take_reports(World& world, Connection& connection, std::span<const RuleReport> reports);
void take_access_report(World& world, Connection& connection, const AccessReport& report);

/// Sends again the changes for an emergency that the gateway has refused or ignored.
void press_emergency(World& world, Connection& connection);

}  // namespace bluelight::engine
