#include "engine/decisions/bearers.hpp"

#include <algorithm>

namespace bluelight::engine {
namespace {

std::size_t bearers_held(const Call& call, bool only_video) {
  return static_cast<std::size_t>(std::ranges::count_if(call.rules, [&](const Rule& rule) {
    const Medium* medium = call.medium_of(rule);
    return medium != nullptr && !is_lost(rule) && (!only_video || medium->type == MediaType::video);
  }));
}

/// The greater, the less urgent: by ARP, and at one ARP, video after the rest.
int lateness(ArpLevel level, bool video) { return level.value * 2 + (video ? 1 : 0); }

bool may_give_way(const Call& other, const Call& call) {
  return &other != &call && other.live() && other.arp.preemptable && !is_signalling(other.service);
}

/// The address and port components of a packet filter: TS 24.008 table 10.5.162.
std::size_t filter_bytes(const FlowEnd& end) {
  const std::size_t address = end.address.family() == IpPrefix::Family::v4 ? 9 : 18;
  const std::size_t ports = end.ports.first == end.ports.last ? 3 : 5;
  return (end.address.is_any() ? 0 : address) + (end.ports.is_any() ? 0 : ports);
}

/// A template has a header of one byte, and each of its filters one of three. Two ways take two filters.
std::size_t template_bytes(const Medium& medium) {
  std::size_t bytes = 1;
  for (const MediaFlow& media_flow : medium.flows) {
    const Flow& flow = media_flow.flow;
    const std::size_t components =
        (flow.protocol == 0 ? 0 : 2) + filter_bytes(flow.remote) + filter_bytes(flow.device);
    bytes += (3 + components) * (flow.direction == Direction::both ? 2 : 1);
  }
  return bytes;
}

}  // namespace

bool flows_fit(const GatewayTraits& traits, const Service& service) {
  return std::ranges::all_of(service.media, [&](const Medium& medium) {
    const auto all_but = [&](Direction direction) {
      return std::ranges::count_if(medium.flows,
                                   [&](const MediaFlow& flow) { return flow.flow.direction != direction; });
    };
    return std::max(all_but(Direction::uplink), all_but(Direction::downlink)) <= traits.flows_per_direction &&
           template_bytes(medium) <= traits.filter_bytes_per_rule;
  });
}

std::optional<Victims> find_bearers(const World& world, const Call& call, const Offer& offer, Reach reach) {
  const std::size_t limit = world.traits_of(*call.owner).rules_per_connection;
  std::size_t wanted = 0;
  int own_lateness = 0;
  for (const Grant& grant : offer.grants) {
    const Rule* rule = call.rule_for(grant.medium->number);
    if (rule == nullptr || !is_lost(*rule)) ++wanted;
    own_lateness =
        std::max(own_lateness, lateness(grant.qos.arp.level, grant.medium->type == MediaType::video));
  }
  for (const Call* other : call.owner->calls) wanted += other == &call ? 0 : bearers_held(*other, false);
  Victims victims;
  if (wanted <= limit) return victims;
  if (reach == Reach::idle) return std::nullopt;

  struct Candidate {
    int lateness;
    Victim victim;
    std::size_t bearers;
  };
  std::vector<Candidate> candidates;
  for (Call* other : call.owner->calls) {
    if (!may_give_way(*other, call)) continue;
    const std::size_t all = bearers_held(*other, false);
    const std::size_t video = bearers_held(*other, true) % std::max<std::size_t>(all, 1);
    if (video > 0) candidates.push_back({lateness(other->arp.level, true), {other, true}, video});
    if (all > 0) candidates.push_back({lateness(other->arp.level, false), {other, false}, all - video});
  }
  std::ranges::stable_sort(candidates, std::greater{}, &Candidate::lateness);
  for (const Candidate& candidate : candidates) {
    if (candidate.lateness <= own_lateness) break;
    victims.push_back(candidate.victim);
    wanted -= candidate.bearers;
    if (wanted <= limit) return victims;
  }
  return std::nullopt;
}

Offer present_offer(const World& world, const Call& call, const Ranking& ranking) {
  Offer offer = make_offer(world, call, ranking, present_placement(world, call, ranking));
  if (!offer.has_spare_video || find_bearers(world, call, offer, Reach::idle)) return offer;
  return make_offer(world, call, ranking, offer.placement.without_video());
}

Call* find_lesser_call(const Call& call, VictimOrder order) {
  Call* least = nullptr;
  const auto place = [order](const Call& other) {
    return std::pair(-other.arp.level.value, victim_order(other, order));
  };
  for (Call* other : call.owner->calls) {
    if (!may_give_way(*other, call) || other->origin != CallOrigin::af) continue;
    if (call.arp.level.outranks(other->arp.level) && (least == nullptr || place(*other) < place(*least)))
      least = other;
  }
  return least;
}

std::int64_t victim_order(const Call& call, VictimOrder order) {
  const auto age = static_cast<std::int64_t>(call.id);
  if (order == VictimOrder::largest) return -(call.booking.cost.uplink + call.booking.cost.downlink);
  return order == VictimOrder::oldest ? age : -age;
}

}  // namespace bluelight::engine
