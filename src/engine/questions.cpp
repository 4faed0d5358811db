// The engine's answers to questions. They change nothing.

#include "engine/decisions/ranking.hpp"
#include "engine/decisions/reporting.hpp"
#include "engine/decisions/subscription.hpp"
#include "engine/engine.hpp"

namespace bluelight {

const Policy& Engine::policy() const { return *world_->policy; }

const Directory& Engine::directory() const { return *world_->directory; }

const PeerState& Engine::peer(PeerId peer) const { return world_->peers[peer]; }

const PeerState* Engine::find_peer(std::string_view host) const { return world_->peers.find(host); }

const ConnectionState* Engine::find_connection(std::string_view session) const {
  return world_->sessions.connection(session);
}

const ConnectionState* Engine::find_connection(ConnectionId connection) const {
  return world_->sessions.connection(connection);
}

const CallState* Engine::find_call(std::string_view session) const { return world_->sessions.call(session); }

const CallState* Engine::find_call(CallId call) const { return world_->sessions.call(call); }

std::vector<const ConnectionState*> Engine::connections_of(Imsi imsi) const {
  const auto matches = world_->sessions.connections_of(imsi);
  return {matches.begin(), matches.end()};
}

std::vector<const ConnectionState*> Engine::connections_at(const IpPrefix& address) const {
  const auto matches = world_->sessions.connections_at(address);
  return {matches.begin(), matches.end()};
}

const ConnectionState* Engine::connection_after(ConnectionId connection) const {
  return world_->sessions.connection_after(connection);
}

const CallState* Engine::call_after(CallId call) const { return world_->sessions.call_after(call); }

Urgency Engine::urgency_at(const IpPrefix& address) const {
  Urgency urgency = Urgency::ordinary;
  for (const engine::Connection* connection : world_->sessions.urgent_connections_at(address)) {
    urgency = std::min(urgency, connection->urgency);
  }
  return urgency;
}

Urgency Engine::urgency_of(Imsi imsi, std::string_view apn) const {
  if (engine::is_emergency_apn(*world_->policy, engine::network_identifier(apn))) return Urgency::emergency;
  return engine::urgency_of_users(*world_, imsi);
}

Urgency Engine::urgency_of_call(std::string_view session) const {
  const engine::Call* call = world_->sessions.call(session);
  return call != nullptr ? call->urgency : Urgency::ordinary;
}

CallReport Engine::report(const CallState& call) const {
  return engine::report_on(*world_, *world_->sessions.call(call.id));
}

ConnectionReport Engine::report(const ConnectionState& connection) const {
  return engine::report_on(*world_, *world_->sessions.connection(connection.id));
}

Progress Engine::progress(CallId call) const {
  const engine::Call* found = world_->sessions.call(call);
  return found != nullptr ? engine::progress_of(*world_, *found) : Progress{};
}

std::vector<PoolReport> Engine::pools(bool each_cell, std::string_view after, std::size_t most) const {
  std::vector<PoolReport> reports;
  if (each_cell) {
    const auto& all = world_->pools.all();
    for (auto next = all.upper_bound(after); next != all.end() && reports.size() < most; ++next) {
      if (next->second.spec() != nullptr) reports.push_back(engine::report_on(*world_, next->second));
    }
    return reports;
  }
  for (const PoolSpec& spec : world_->policy->pools) {
    if (spec.scope != PoolScope::each_cell && spec.name > after) reports.push_back(*pool(spec.name));
  }
  std::ranges::sort(reports, {}, &PoolReport::name);
  if (reports.size() > most) reports.resize(most);
  return reports;
}

std::optional<PoolReport> Engine::pool(std::string_view name) const {
  const engine::Pool* found = world_->pools.find(name);
  if (found == nullptr || found->spec() == nullptr) return std::nullopt;
  return engine::report_on(*world_, *found);
}

Totals Engine::totals() const {
  Totals totals = world_->totals;
  totals.connections = world_->sessions.connection_count();
  totals.calls = static_cast<std::size_t>(world_->pools.network().use().calls);
  totals.sessions = world_->sessions.call_count();
  for (const auto& [id, peer] : world_->peers.all()) {
    for (const std::size_t count : peer.in_flight) totals.connections_awaiting_gateway += count;
  }
  return totals;
}

}  // namespace bluelight
