#include "engine/decisions/binding.hpp"

#include <algorithm>

#include "engine/decisions/ranking.hpp"
#include "engine/decisions/subscription.hpp"

namespace bluelight::engine {
namespace {

template <class Test>
void keep_only(Sessions::Matches& matches, Test test) {
  matches.erase(std::remove_if(matches.begin(), matches.end(), std::not_fn(test)), matches.end());
}

/// A hint only chooses among several: an AF often knows the APN by another name.
template <class Test>
void prefer(Sessions::Matches& matches, Test test) {
  if (matches.size() > 1 && std::ranges::any_of(matches, test)) keep_only(matches, test);
}

bool is_known_domain(const World& world, std::string_view domain) {
  const auto has_it = [&](const auto& entry) { return entry.second.ip_domain == domain; };
  return !domain.empty() && std::ranges::any_of(world.peers.all(), has_it);
}

}  // namespace

Expected<Connection*, Refusal> bind_call(const World& world, const AuthoriseCall& command) {
  Sessions::Matches matches = world.sessions.connections_at(command.ipv4);
  if (matches.empty()) matches = world.sessions.connections_at(command.ipv6);
  keep_only(matches,
            [&](const Connection* match) { return !outlived_by(world.peers[match->gateway], match->id); });
  // The same address in another domain is another device's.
  if (is_known_domain(world, command.ip_domain)) {
    keep_only(matches, [&](const Connection* match) {
      return world.peers[match->gateway].ip_domain == command.ip_domain;
    });
  }
  if (matches.empty()) return fail(Refusal::no_connection);

  prefer(matches, [&](const Connection* match) { return match->apn == network_identifier(command.apn); });
  prefer(matches,
         [&](const Connection* match) { return match->imsi == command.imsi && !command.imsi.empty(); });
  prefer(matches, [&](const Connection* match) {
    return !match->ipv6.is_any() && match->ipv6.contains(command.ipv6);
  });
  Connection* newest = *std::ranges::max_element(matches, {}, &Connection::id);
  // A guess could give one person's bearer to another.
  const auto same_device = [&](const Connection* match) {
    return match == newest || (match->imsi == newest->imsi && !match->imsi.empty());
  };
  if (!std::ranges::all_of(matches, same_device)) return fail(Refusal::ambiguous_address);
  return newest;
}

bool may_use(const World& world, const Connection& connection, const AuthoriseCall& command) {
  const Service& service = command.service;
  if (!connection.emergency || is_emergency_urn(service.urn) || is_signalling(service)) return true;
  if (!service.urn.empty() || !service.application.empty()) return false;
  // With no Service-URN, the APN marks the call. Only a device that nobody vouches for must show more.
  return !connection.imsi.empty() || !world.peers[command.af].af.marks_emergency_calls ||
         world.now < connection.callback_until;
}

bool has_place_for_call(const World& world, const Connection& connection, Urgency urgency) {
  const std::size_t limit = world.options.max_calls_per_connection;
  if (connection.calls.size() < limit) return true;
  // Ended calls stay until the gateway has removed their rules. They are bounded too, but never bar an
  // emergency,
  // for which there is one more place.
  const bool urgent = urgency == Urgency::emergency || connection.urgency == Urgency::emergency;
  const auto live = static_cast<std::size_t>(std::ranges::count_if(
      connection.calls, [](const Call* call) { return call->live() && call->origin == CallOrigin::af; }));
  return urgent ? live <= limit : live < limit && connection.calls.size() < 4 * limit;
}

}  // namespace bluelight::engine
