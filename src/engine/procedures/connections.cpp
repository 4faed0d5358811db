#include "engine/procedures/connections.hpp"

#include <algorithm>

#include "engine/decisions/ranking.hpp"
#include "engine/decisions/subscription.hpp"
#include "engine/procedures/admission.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/gateway_answers.hpp"
#include "engine/procedures/own_rules.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/survey.hpp"

namespace bluelight::engine {
namespace {

std::optional<Refusal> refusal_of_device(const World& world, Imsi imsi, std::string_view apn) {
  if (is_emergency_apn(*world.policy, apn)) return std::nullopt;
  if (imsi.empty()) return Refusal::imsi_required;
  if (world.policy->refuse_unknown_devices && !Subscription(world, imsi, apn).known())
    return Refusal::unknown_device;
  return std::nullopt;
}

/// Emergency connections and responders have a hundredth more, so that a full table does not shut them out.
bool has_place_for_connection(const World& world, Imsi imsi, std::string_view apn) {
  const std::size_t limit = world.options.max_connections;
  const std::size_t count = world.sessions.connection_count();
  if (count < limit) return true;
  return count <= limit + limit / 100 &&
         (is_emergency_apn(*world.policy, apn) || urgency_of_users(world, imsi) != Urgency::ordinary);
}

/// Closes what the new connection shows to be gone, though the gateway never said so.
void close_superseded(World& world, const OpenConnection& command, std::string_view apn) {
  const auto close_among = [&](const Sessions::Matches& matches) {
    for (Connection* old : matches) {
      if (old->gateway == command.gateway && old->apn == apn) close_connection(world, *old);
    }
  };
  if (Connection* old = world.sessions.connection(command.session)) close_connection(world, *old);
  close_among(world.sessions.connections_at(command.ipv4));
  close_among(world.sessions.connections_at(command.ipv6));
  if (!world.peers[command.gateway].gateway.closes_before_reattach)
    close_among(world.sessions.connections_of(command.imsi));
}

bool wants_location(const World& world) {
  return world.policy->pools.size() > 1 || world.directory->needs_location();
}

/// Calls on an address that is gone have lost their bearers with it.
void readdress(World& world, Connection& connection, const UpdateConnection& command) {
  const std::array<IpPrefix, 2> before{connection.ipv4, connection.ipv6};
  world.sessions.readdress(connection, command.ipv4.value_or(before[0]), command.ipv6.value_or(before[1]));
  const auto is_gone = [&](const MediaFlow& flow) {
    const IpPrefix& address = flow.flow.device.address;
    const bool v4 = address.family() == IpPrefix::Family::v4;
    const IpPrefix& now = v4 ? connection.ipv4 : connection.ipv6;
    return !address.is_any() && now != before[v4 ? 0 : 1] && (now.is_any() || !now.contains(address));
  };
  const bool has_none = connection.ipv4.is_any() && connection.ipv6.is_any();
  for (Call* call : connection.calls) {
    const auto uses_it = [&](const Medium& medium) { return std::ranges::any_of(medium.flows, is_gone); };
    if (call->live() && call->origin == CallOrigin::af &&
        (has_none || std::ranges::any_of(call->service.media, uses_it))) {
      end_call(world, *call, EndCause::connection_closed);
    }
  }
}

void send_every_rule_again(World& world, Connection& connection) {
  for (Call* call : connection.calls) {
    for (Rule& rule : call->rules) rule.in_doubt |= rule.installed.has_value();
  }
  reconcile(world, connection, connection.urgency);
}

void want_default_bearer(World& world, Connection& connection, const BearerRanking& ranking) {
  const Urgency urgency = std::min(connection.urgency, ranking.urgency);
  world.sessions.set_urgency(connection, ranking.urgency);
  if (connection.wanted_bearer == ranking.bearer) return;
  connection.wanted_bearer = ranking.bearer;
  connection.provisioning.bearer_refused = false;
  reconcile(world, connection, urgency == Urgency::ordinary ? Urgency::background : urgency);
}

}  // namespace

Expected<ConnectionGrant, Refusal> open_connection(World& world, const OpenConnection& command) {
  std::string apn = network_identifier(command.apn);
  std::optional<Refusal> refusal = refusal_of_device(world, command.imsi, apn);
  if (!refusal) close_superseded(world, command, apn);
  if (!refusal && !has_place_for_connection(world, command.imsi, apn))
    refusal = Refusal::too_many_connections;
  if (refusal) {
    ++world.totals.refusals[static_cast<std::size_t>(*refusal)];
    return fail(*refusal);
  }

  Connection& connection = world.sessions.add({.id = world.draw_id<ConnectionId>(),
                                               .gateway = command.gateway,
                                               .session = std::string(command.session),
                                               .imsi = command.imsi,
                                               .apn = std::move(apn),
                                               .ipv4 = command.ipv4,
                                               .ipv6 = command.ipv6,
                                               .location = command.location,
                                               .reports_location = wants_location(world),
                                               .reports_access = command.reports_access});
  connection.heard = world.now;
  connection.emergency = is_emergency_apn(*world.policy, connection.apn);
  world.pools.place(connection, world.pools.covering(connection.location));
  const BearerRanking ranking = rank(world, connection);
  connection.default_bearer = connection.wanted_bearer = ranking.bearer;
  world.sessions.set_urgency(connection, ranking.urgency);
  world.journal.changed(connection);
  keep_own_rules(world, connection, ranking);
  start_audit(world);
  return ConnectionGrant{ranking.bearer, take_first_rules(world, connection), ranking.urgency,
                         connection.reports_location};
}

Expected<ConnectionGrant, Refusal> update_connection(World& world, const UpdateConnection& command) {
  Connection* connection = world.sessions.connection(command.session);
  if (connection == nullptr) return fail(Refusal::unknown_session);
  connection->heard = world.now;
  take_reports(world, *connection, command.reports);
  if (command.access_report) take_access_report(world, *connection, *command.access_report);
  if (command.ipv4 || command.ipv6) {
    readdress(world, *connection, command);
    world.journal.changed(*connection);
    world.backlog.connections.push_back(connection->id);
  }
  if (command.location && *command.location != connection->location) {
    connection->location = *command.location;
    world.journal.changed(*connection);
    relocate(world, *connection, true);
    if (connection->urgency != Urgency::ordinary) world.backlog.connections.push_back(connection->id);
  }
  if (command.kept_bearer) {
    connection->default_bearer = *command.kept_bearer;
    connection->provisioning.bearer_refused = true;
    world.journal.changed(*connection);
  }
  if (command.revalidate) send_every_rule_again(world, *connection);
  if (connection->provisioning.stalled) reconcile(world, *connection, Urgency::background);
  return ConnectionGrant{
      .default_bearer = command.revalidate ? std::optional(connection->default_bearer) : std::nullopt,
      .urgency = connection->urgency,
      .wants_location = connection->reports_location};
}

void close_connection(World& world, Connection& connection) {
  for (Call* call : connection.calls) {
    if (call->live()) end_call(world, *call, EndCause::connection_closed);
  }
  for (Call* call : connection.calls) {
    call->rules.clear();
    world.journal.changed(*call);
    world.backlog.calls.push_back(call->id);
  }
  land(world, connection);
  world.pools.place(connection, {});
  world.journal.erased(connection);
  world.sessions.erase(connection);
}

void review_connection(World& world, Connection& connection) {
  connection.emergency = is_emergency_apn(*world.policy, connection.apn);
  const BearerRanking ranking = rank(world, connection);
  want_default_bearer(world, connection, ranking);
  if (must_ask_for_location(world, connection)) reconcile(world, connection, Urgency::background);
  drop_unwanted_own_rules(world, connection, ranking);
  // A shared priority is settled only once each of its calls has its own, so those calls are decided twice.
  for (const bool only_sharing : {false, true}) {
    for (Call* call : connection.calls) {
      if (call->live() && (!only_sharing || shares_priority(call->service))) decide_again(world, *call);
    }
  }
  keep_own_rules(world, connection, ranking);
}

void review_default_bearer(World& world, Connection& connection) {
  want_default_bearer(world, connection, rank(world, connection));
}

}  // namespace bluelight::engine
