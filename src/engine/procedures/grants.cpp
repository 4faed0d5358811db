#include "engine/procedures/grants.hpp"

#include <algorithm>

#include "engine/decisions/bearers.hpp"
#include "engine/decisions/terms.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/holding_time.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

/// Gives whether anything changed.
bool want_terms(World& world, Call& call, std::uint32_t medium, const RuleTerms& terms) {
  Rule* rule = call.rule_for(medium);
  // A medium that the gateway has turned down stays without a bearer until its AF asks again.
  if (rule != nullptr && (rule->wanted == terms || is_lost(*rule))) return false;
  if (rule != nullptr && (rule->installed || rule->in_doubt) && rule->wanted->flows != terms.flows &&
      !world.traits_of(*call.owner).modifies_flows) {
    retire(*rule);
    rule = nullptr;
  }
  if (rule == nullptr) rule = &call.rules.emplace_back(Rule{.serial = ++call.rules_made, .medium = medium});
  rule->wanted = terms;
  rule->failure = 0;
  return true;
}

bool want_rules(World& world, Call& call, const Offer& offer) {
  bool changed = false;
  for (Rule& rule : call.rules) {
    const auto is_its = [&](const Grant& grant) { return grant.medium->number == rule.medium; };
    if (!rule.wanted || std::ranges::any_of(offer.grants, is_its)) continue;
    retire(rule);
    changed = true;
  }
  for (const Grant& grant : offer.grants) {
    changed |= want_terms(world, call, grant.medium->number, terms_for(world, call, grant));
  }
  return changed;
}

std::vector<std::uint32_t> video_with_rules(const Call& call) {
  std::vector<std::uint32_t> numbers;
  for (const Medium& medium : call.service.media) {
    if (medium.type == MediaType::video && call.rule_for(medium.number) != nullptr)
      numbers.push_back(medium.number);
  }
  return numbers;
}

std::uint8_t tier_for(const Call& call) {
  if (!call.arp.preemptable) return Seat::protected_tier;
  return call.demoted ? Seat::demoted_tier : Seat::tier_of(call.arp.level);
}

void note_ranking(Call& call, const Ranking& ranking, const Offer& offer) {
  const Standing& lead = ranking.lead();
  call.arp = lead.arp;
  call.urgency = ranking.urgency;
  call.emergency = lead.attributes.emergency_call;
  call.had_responder_emergency |= lead.attributes.responder_emergency;
  call.had_immediate_peril |= lead.attributes.immediate_peril;
  for (const Grant& grant : offer.grants) {
    (grant.medium->type == MediaType::video ? call.video_charging : call.charging) = grant.charging;
  }
}

}  // namespace

void book(World& world, Call& call, const Ranking& ranking, const Offer& offer) {
  note_ranking(call, ranking, offer);
  const std::optional<CategoryIndex> category = offer.placement.category;
  call.booking.cost = offer.cost;
  call.booking.video = offer.video;
  call.booking.tier = tier_for(call);
  call.booking.order = victim_order(call, world.policy->victim_order);
  if (category) world.pools.book(call, *category);
}

void grant(World& world, Call& call, const Ranking& ranking, const Offer& offer) {
  const Placement& placement = offer.placement;
  const std::string_view category =
      placement.category ? std::string_view(world.plan().categories[*placement.category].name) : "";
  if (call.category != category || call.stage != placement.stage || call.video_shed == placement.with_video) {
    call.category = category;
    call.stage = static_cast<std::uint8_t>(placement.stage);
    call.video_shed = !placement.with_video;
    world.journal.changed(call);
  }
  book(world, call, ranking, offer);
  arm_holding_time(world, call);

  const std::vector<std::uint32_t> video_before = video_with_rules(call);
  if (!want_rules(world, call, offer)) return;
  if (call.phase == CallPhase::active && !call.awaiting) {
    const std::vector<std::uint32_t> video_now = video_with_rules(call);
    if (video_now.empty() && !video_before.empty()) notify(world, call, Notice::released, video_before);
    if (video_before.empty() && !video_now.empty()) notify(world, call, Notice::recovered, video_now);
  }
  trace(world, call, ranking, "granted");
  rules_changed(world, call);
}

void regrant(World& world, Call& call) {
  const Ranking ranking = rank(world, call);
  Account* waits_in = call.booking.waits_in;
  world.pools.unbook(call);
  grant(world, call, ranking, present_offer(world, call, ranking));
  if (waits_in != nullptr) Pools::wait_for_room(call, *waits_in);
}

void evict(World& world, const Victims& victims, EndCause cause) {
  for (const auto& [call, only_video] : victims) {
    if (!call->live()) continue;
    if (!only_video) {
      end_call(world, *call, cause);
      continue;
    }
    call->video_shed = true;
    world.journal.changed(*call);
    regrant(world, *call);
    for (Account* account : call->booking.accounts) ++account->downgraded;
    if (call->booking.waits_in == nullptr) Pools::wait_for_room(*call, *call->booking.accounts.front());
  }
}

}  // namespace bluelight::engine
