#pragma once

// Sends each gateway the difference between the rules that it should have and those that it has acknowledged.
// A new call, a dispatch event, a stage change, a reload and a restart all reach the gateway this way.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Notes that the connection may have something to send.
void reconcile(World& world, Connection& connection, Urgency urgency);

/// Sends what is ready, most urgent first: one RAR for each connection, and a window of them for each
/// gateway.
void send_provisions(World& world);

/// The rules that can go out with the answer that opens the connection.
std::vector<RuleInstall> take_first_rules(World& world, Connection& connection);

/// Frees the connection's place in its gateway's window, and gives the RAR that held it.
std::unique_ptr<Flight> land(World& world, Connection& connection);

void set_reachable(World& world, Peer& peer, bool reachable);

/// Marks a rule for removal. Its name is never used again.
void retire(Rule& rule);

/// Puts a new rule with the same terms in the place of `rule`, which no longer refers to anything afterwards.
Rule& renew(Call& call, Rule& rule);

/// Whether the gateway has yet to hear of, or answer for, some rule of the call.
bool has_pending_rules(const Call& call);

/// Whether a pool or a jurisdiction has come to depend on moves that the gateway does not yet report.
bool must_ask_for_location(const World& world, const Connection& connection);

}  // namespace bluelight::engine
