#include "engine/tables/sessions.hpp"

#include <algorithm>
#include <utility>

namespace bluelight::engine {
namespace {

template <class Map>
auto* value_or_null(Map& map, typename Map::iterator position) {
  return position == map.end() ? nullptr : &position->second;
}

}  // namespace

const Medium* Call::find_medium(std::uint32_t number) const {
  const auto found = std::ranges::find(service.media, number, &Medium::number);
  return found == service.media.end() ? nullptr : &*found;
}

const Rule* Call::rule_for(std::uint32_t medium) const {
  const auto found =
      std::ranges::find_if(rules, [&](const Rule& rule) { return rule.wanted && rule.medium == medium; });
  return found == rules.end() ? nullptr : &*found;
}

Rule* Call::rule_for(std::uint32_t medium) {
  return const_cast<Rule*>(std::as_const(*this).rule_for(medium));
}

Rule* Call::find_rule(std::uint32_t serial) {
  const auto found = std::ranges::find(rules, serial, &Rule::serial);
  return found == rules.end() ? nullptr : &*found;
}

Connection& Sessions::add(ConnectionState state) {
  Connection& connection = connections_.try_emplace(connections_.end(), state.id)->second;
  static_cast<ConnectionState&>(connection) = std::move(state);
  connections_by_session_.emplace(connection.session, &connection);
  if (!connection.imsi.empty()) by_imsi_.add(connection.imsi, connection);
  index_addresses(connection);
  return connection;
}

Call& Sessions::add(CallState state, Connection* owner) {
  const auto position = calls_.try_emplace(calls_.end(), state.id);
  calls_by_id_.emplace(state.id, position);
  Call& call = position->second;
  static_cast<CallState&>(call) = std::move(state);
  call.owner = owner;
  if (owner != nullptr) owner->calls.push_back(&call);
  if (call.origin == CallOrigin::af && call.phase != CallPhase::ended)
    calls_by_session_.emplace(call.session, &call);
  return call;
}

void Sessions::erase(Connection& connection) {
  for (Call* call : connection.calls) call->owner = nullptr;
  unindex_addresses(connection);
  by_imsi_.remove(connection.imsi, connection);
  connections_by_session_.erase(connection.session);
  connections_.erase(ConnectionId{connection.id});
}

void Sessions::erase(Call& call) {
  if (call.owner != nullptr) {
    std::erase(call.owner->calls, &call);
    if (call.owner->calls.empty()) call.owner->calls.shrink_to_fit();
  }
  forget_session(call);
  const auto found = calls_by_id_.find(call.id);
  calls_.erase(found->second);
  calls_by_id_.erase(found);
}

void Sessions::forget_session(const Call& call) {
  const auto found = calls_by_session_.find(call.session);
  if (found != calls_by_session_.end() && found->second == &call) calls_by_session_.erase(found);
}

void Sessions::readdress(Connection& connection, const IpPrefix& ipv4, const IpPrefix& ipv6) {
  unindex_addresses(connection);
  connection.ipv4 = ipv4;
  connection.ipv6 = ipv6;
  index_addresses(connection);
}

void Sessions::set_urgency(Connection& connection, Urgency urgency) {
  if (connection.urgency == urgency) return;
  unindex_addresses(connection);
  connection.urgency = urgency;
  index_addresses(connection);
}

void Sessions::index_addresses(Connection& connection) {
  for (const IpPrefix& address : {connection.ipv4, connection.ipv6}) {
    if (address.is_any()) continue;
    by_address_.add(address, connection);
    if (connection.urgency != Urgency::ordinary) urgent_by_address_.add(address, connection);
  }
  if (!connection.ipv6.is_any()) ++ipv6_lengths_[connection.ipv6.length()];
}

void Sessions::unindex_addresses(Connection& connection) {
  for (const IpPrefix& address : {connection.ipv4, connection.ipv6}) {
    by_address_.remove(address, connection);
    urgent_by_address_.remove(address, connection);
  }
  if (connection.ipv6.is_any()) return;
  if (--ipv6_lengths_[connection.ipv6.length()] == 0) ipv6_lengths_.erase(connection.ipv6.length());
}

Connection* Sessions::connection(std::string_view session) const {
  const auto found = connections_by_session_.find(session);
  return found == connections_by_session_.end() ? nullptr : found->second;
}

Connection* Sessions::connection(ConnectionId id) {
  return value_or_null(connections_, connections_.find(id));
}

Connection* Sessions::connection_after(ConnectionId id) {
  return value_or_null(connections_, connections_.upper_bound(id));
}

Sessions::Matches Sessions::connections_of(Imsi imsi) const {
  Matches matches;
  by_imsi_.collect(imsi, matches);
  return matches;
}

Sessions::Matches Sessions::find_at(const ConnectionIndex<IpPrefix>& index, const IpPrefix& address) const {
  Matches matches;
  if (address.family() == IpPrefix::Family::v4) index.collect(address, matches);
  if (address.family() == IpPrefix::Family::v6) {
    for (const auto& [length, count] : ipv6_lengths_) {
      if (length <= address.length()) index.collect(address.shortened(length), matches);
    }
  }
  return matches;
}

Call* Sessions::call(std::string_view session) const {
  const auto found = calls_by_session_.find(session);
  return found == calls_by_session_.end() ? nullptr : found->second;
}

Call* Sessions::call(CallId id) {
  const auto found = calls_by_id_.find(id);
  return found == calls_by_id_.end() ? nullptr : &found->second->second;
}

Call* Sessions::call_after(CallId id) { return value_or_null(calls_, calls_.upper_bound(id)); }

}  // namespace bluelight::engine
