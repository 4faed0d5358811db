#include "engine/decisions/terms.hpp"

#include <algorithm>

namespace bluelight::engine {
namespace {

/// FNV-1a. Digests are stored, so this must never change.
class Digest {
 public:
  void add(std::uint64_t number) {
    for (int shift = 0; shift < 64; shift += 16) value_ = (value_ ^ (number >> shift & 0xffffU)) * prime;
  }
  void add(const FlowEnd& end) {
    for (const std::uint8_t byte : end.address.bytes()) value_ = (value_ ^ byte) * prime;
    add(std::uint64_t{end.address.length()} << 32 | std::uint64_t{end.ports.first} << 16 | end.ports.last);
  }
  template <class Number>
  void add(const std::optional<Number>& number) {
    add(number ? std::uint64_t{*number} + 1 : 0);
  }
  [[nodiscard]] std::uint32_t value() const { return static_cast<std::uint32_t>(value_ ^ value_ >> 32); }

 private:
  static constexpr std::uint64_t prime = 0x100000001b3;
  std::uint64_t value_ = 0xcbf29ce484222325;
};

/// What is left of a flow at its gate, if anything.
std::optional<Flow> passing(const MediaFlow& media_flow) {
  Flow flow = media_flow.flow;
  if (media_flow.rtcp || media_flow.gate == Gate::open) return flow;
  if (media_flow.gate == Gate::closed) return std::nullopt;
  const Direction open = media_flow.gate == Gate::uplink ? Direction::uplink : Direction::downlink;
  if (flow.direction != open && flow.direction != Direction::both) return std::nullopt;
  flow.direction = open;
  return flow;
}

struct Gating {
  Gate gate = Gate::open;
  Few<Flow, 4> flows;
};

/// A rule has one gate, and RTCP must pass while the media are held (TS 29.214 §4.4.3). So where the flows
/// differ, the rule stays open and leaves out those that are shut.
Gating gating_of(const Medium& medium, const GatewayTraits& traits) {
  const auto gate_of = [](const MediaFlow& flow) { return flow.rtcp ? Gate::open : flow.gate; };
  const Gate first = gate_of(medium.flows.front());
  const bool alike =
      std::ranges::all_of(medium.flows, [&](const MediaFlow& flow) { return gate_of(flow) == first; });

  Gating gating;
  if (traits.applies_gates && !alike) {
    for (const MediaFlow& flow : medium.flows) {
      if (const auto passes = passing(flow)) gating.flows.push_back(*passes);
    }
    if (!gating.flows.empty()) return gating;
  }
  if (traits.applies_gates) gating.gate = alike ? first : Gate::closed;
  for (const MediaFlow& flow : medium.flows) gating.flows.push_back(flow.flow);
  return gating;
}

/// TS 23.203 §6.1.19: media that share priority and a QCI get one ARP, and so one bearer.
Arp shared_arp(const Call& call, const Qos& qos) {
  Arp arp = qos.arp;
  for (const Call* other : call.owner->calls) {
    if (other == &call) continue;
    for (const Rule& rule : other->rules) {
      const Medium* medium = other->medium_of(rule);
      if (medium == nullptr || !medium->shares_priority || rule.wanted->qos.qci != qos.qci) continue;
      arp = {std::min(arp.level, other->arp.level), arp.may_preempt || other->arp.may_preempt,
             arp.preemptable && other->arp.preemptable};
    }
  }
  return arp;
}

/// The lower is matched first: an AF's exact filters, then an application's, then the catch-alls.
std::uint32_t precedence_of(const Call& call) {
  if (call.origin == CallOrigin::af) return is_signalling(call.service) ? 120 : 100;
  if (call.origin == CallOrigin::static_rule) return 200;
  return call.service.application == "data" ? 250 : 150;
}

}  // namespace

RuleTerms terms_for(const World& world, const Call& call, const Grant& grant) {
  const Medium& medium = *grant.medium;
  const Gating gating = gating_of(medium, world.traits_of(*call.owner));
  Digest flows;
  for (const Flow& flow : gating.flows) {
    flows.add(std::uint64_t{flow.protocol} << 8 | static_cast<std::uint64_t>(flow.direction));
    flows.add(flow.remote);
    flows.add(flow.device);
  }
  Digest extras;
  extras.add(grant.charging.rating_group);
  extras.add(grant.charging.online);
  extras.add(grant.charging.offline);
  extras.add(medium.sharing_key.uplink);
  extras.add(medium.sharing_key.downlink);

  RuleTerms terms{grant.qos, gating.gate, flows.value(), extras.value()};
  if (medium.shares_priority) terms.qos.arp = shared_arp(call, grant.qos);
  return terms;
}

RuleInstall install_for(const World& world, const Call& call, const Rule& rule) {
  const Medium& medium = *call.find_medium(rule.medium);
  const GatewayTraits& traits = world.traits_of(*call.owner);
  RuleInstall install{.name = rule_name(call.id, rule),
                      .qos = rule.wanted->qos,
                      .gate = rule.wanted->gate,
                      .precedence = precedence_of(call),
                      .medium = medium.number,
                      .charging_id = call.service.charging_id,
                      .charging = medium.type == MediaType::video ? call.video_charging : call.charging,
                      .sharing_key = medium.sharing_key,
                      .signalling = medium.type == MediaType::signalling,
                      .report_allocation =
                          traits.reports_rules &&
                          (call.service.notices.has(Notice::allocated) || call.urgency <= Urgency::responder),
                      .report_access = call.wants_access_report};
  if (!rule.installed || traits.modifies_flows) {
    const Gating gating = gating_of(medium, traits);
    install.flows.assign(gating.flows.begin(), gating.flows.end());
  }
  for (Bitrate* rate : {&install.qos.maximum.uplink, &install.qos.maximum.downlink}) {
    if (rate->bit_s != 0) rate->bit_s += rule.nudge;
  }
  return install;
}

}  // namespace bluelight::engine
