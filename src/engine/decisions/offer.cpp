#include "engine/decisions/offer.hpp"

#include <algorithm>

#include "engine/decisions/terms.hpp"

namespace bluelight::engine {
namespace {

/// One direction of a medium.
struct Way {
  Direction direction;
  std::optional<std::uint32_t> PerDirection::* asked;
  Bitrate Rates::* rate;
};
constexpr std::array ways{Way{Direction::uplink, &PerDirection::uplink, &Rates::uplink},
                          Way{Direction::downlink, &PerDirection::downlink, &Rates::downlink}};

bool runs(const MediaFlow& flow, const Way& way) {
  return flow.flow.direction == way.direction || flow.flow.direction == Direction::both;
}

/// TS 29.213 table 6.3.1: RS and RR where both are given, and otherwise at least 5% of the medium.
Bitrate rtcp_rate(const Medium& medium, Bitrate media_rate) {
  const Bitrate stated{std::int64_t{medium.rtcp_senders.value_or(0)} + medium.rtcp_receivers.value_or(0)};
  if (medium.rtcp_senders && medium.rtcp_receivers) return stated;
  return std::max(stated, Bitrate{media_rate.bit_s / 20});
}

/// TS 29.213 table 6.3.2: the sum over the medium's sub-components, each at its own rate or else
/// `media_rate`.
Bitrate sum_of_flows(const Medium& medium, const Way& way, Bitrate media_rate) {
  Bitrate sum;
  Few<const MediaFlow*, 4> counted;
  for (const MediaFlow& flow : medium.flows) {
    // Some AFs put RTP and its RTCP in one sub-component, and each has a rate of its own.
    const auto shares_rate = [&](const MediaFlow* other) {
      return other->number == flow.number && other->rtcp == flow.rtcp;
    };
    if (!runs(flow, way) || std::ranges::any_of(counted, shares_rate)) continue;
    counted.push_back(&flow);
    const Bitrate usual = flow.rtcp ? rtcp_rate(medium, media_rate) : media_rate;
    sum = sum + (flow.maximum ? Bitrate{*flow.maximum} : usual);
  }
  return sum;
}

/// `usual` stands in for a rate that the AF leaves out, and `cap` is the most that the medium may have.
void derive_rates(const Medium& medium, Bitrate usual, std::optional<Bitrate> cap, Qos& qos) {
  // An SDP body with no b= line reaches us as no rate or as zero, and a GBR bearer of zero carries nothing.
  const bool stated = medium.maximum.uplink.value_or(0) != 0 || medium.maximum.downlink.value_or(0) != 0;
  for (const Way& way : ways) {
    const std::optional<std::uint32_t> asked = medium.maximum.*way.asked;
    Bitrate& maximum = qos.maximum.*way.rate;
    maximum = sum_of_flows(medium, way, stated && asked ? Bitrate{*asked} : usual);
    if (cap) maximum = std::min(maximum, *cap);
    if (!qos.qci.guaranteed()) continue;
    const std::optional<std::uint32_t> least = medium.minimum.*way.asked;
    qos.guaranteed.*way.rate =
        least ? std::min(maximum, sum_of_flows(medium, way, Bitrate{*least})) : maximum;
  }
}

Qci qci_for(const World& world, const Medium& medium, const Standing& standing, const Level* level) {
  const Application& application = *standing.application;
  if (level == nullptr) return application.data_qci;
  if (medium.type == MediaType::signalling) {
    const bool ordinary = application.type > ApplicationType::mc_video;
    return find_application(world, ordinary ? "signalling" : "mc-signalling")->data_qci;
  }
  if (medium.type == MediaType::data) return application.data_qci;
  if (standing.priority->qci) return *standing.priority->qci;
  return medium.type == MediaType::audio ? application.audio_qci.value_or(level->audio_qci)
                                         : application.video_qci.value_or(level->video_qci);
}

Qos qos_for(const World& world, const Call& call, const Medium& medium, const Standing& standing,
            const Level* level) {
  Qos qos{.qci = qci_for(world, medium, standing, level), .arp = standing.arp};
  Bitrate usual;
  std::optional<Bitrate> cap;
  const bool real_time = medium.type == MediaType::audio || medium.type == MediaType::video;
  if (level != nullptr && (real_time || qos.qci.guaranteed())) {
    usual = medium.type == MediaType::video ? *level->video : level->audio;
    // A pushed application's rates are its agency's own decision, and no caller's request.
    if (call.origin == CallOrigin::af) cap = real_time ? usual : level->video.value_or(level->audio);
  }
  if (const auto& most = standing.priority->maximum) cap = std::min(cap.value_or(*most), *most);
  derive_rates(medium, usual, cap, qos);
  return qos;
}

Charging charging_for(const Standing& standing) {
  const Charging& rule = standing.priority->charging;
  const Charging& application = standing.application->charging;
  return {rule.rating_group ? rule.rating_group : application.rating_group,
          rule.online ? rule.online : application.online, rule.offline ? rule.offline : application.offline};
}

/// Counts follow the gateway: after a change that it refused, the rule costs what it still has.
Rates real_cost(const World& world, const Call& call, const Grant& grant) {
  const Rule* rule = call.rule_for(grant.medium->number);
  if (rule == nullptr || rule->failure == 0) return grant.qos.guaranteed;
  if (!rule->installed) return {};
  return rule->wanted == terms_for(world, call, grant) ? rule->installed->qos.guaranteed
                                                       : grant.qos.guaranteed;
}

void add_cost(const World& world, const Call& call, const Level& level, Offer& offer) {
  offer.cost.calls = 1;
  if (world.policy->accounting == Accounting::nominal) {
    offer.cost += load_of(both_ways(level.nominal));
    return;
  }
  for (const Grant& grant : offer.grants) {
    const Rates rates = real_cost(world, call, grant);
    offer.cost += load_of(rates);
    if (offer.has_spare_video && grant.medium->type == MediaType::video) {
      offer.video = {offer.video.uplink + rates.uplink, offer.video.downlink + rates.downlink};
    }
  }
}

}  // namespace

Offer make_offer(const World& world, const Call& call, const Ranking& ranking, const Placement& placement) {
  Offer offer{.placement = placement};
  const Level* level =
      placement.category ? &world.plan().level(placement.stage, *placement.category) : nullptr;
  bool has_video = false;
  bool has_other = false;
  bool left_out = false;
  for (const Medium& medium : call.service.media) {
    if (medium.flows.empty()) continue;
    const Standing& standing = ranking.of(medium);
    const bool video = medium.type == MediaType::video;
    if (video && !(placement.with_video && level->video && standing.rights.allowed)) {
      left_out = true;
      continue;
    }
    const StaticRule* fixed = ranking.static_rule;
    Grant& grant = offer.grants.emplace_back(
        fixed != nullptr
            ? Grant{&medium, fixed->qos, fixed->charging}
            : Grant{&medium, qos_for(world, call, medium, standing, level), charging_for(standing)});
    // Such a gateway can be told of a new priority only through a rule that has a rate to move.
    if (grant.qos.maximum == Rates{} && world.traits_of(*call.owner).needs_rate_change) {
      grant.qos.maximum = call.owner->default_bearer.ambr;
    }
    (video ? has_video : has_other) = true;
  }
  offer.empty = left_out && offer.grants.empty();
  offer.has_spare_video = has_video && has_other;
  if (level != nullptr) add_cost(world, call, *level, offer);
  return offer;
}

Placement ideal_placement(const Call& call, const Ranking& ranking) {
  return {ranking.category, stage_of(*call.owner)};
}

Placement present_placement(const World& world, const Call& call, const Ranking& ranking) {
  const std::optional<CategoryIndex> category =
      ranking.category ? world.plan().find_category(call.category) : std::nullopt;
  return {category ? category : ranking.category,
          std::min<StageIndex>(call.stage, world.plan().stages.size() - 1), !call.video_shed};
}

std::vector<AcceptableMedium> shortfall(const Call& call) {
  const auto granted = [&](const Medium& medium) {
    const Rule* rule = call.rule_for(medium.number);
    return rule == nullptr || is_lost(*rule) ? Rates{} : rule->wanted->qos.maximum;
  };
  const auto falls_short = [&](const Medium& medium) {
    return std::ranges::any_of(ways, [&](const Way& way) {
      const auto carries_media = [&](const MediaFlow& flow) {
        return !flow.rtcp && !flow.maximum && runs(flow, way);
      };
      return std::ranges::any_of(medium.flows, carries_media) &&
             granted(medium).*way.rate < Bitrate{(medium.maximum.*way.asked).value_or(0)};
    });
  };
  std::vector<AcceptableMedium> acceptable;
  if (std::ranges::none_of(call.service.media, falls_short)) return acceptable;
  for (const Medium& medium : call.service.media) acceptable.push_back({medium.number, granted(medium)});
  return acceptable;
}

}  // namespace bluelight::engine
