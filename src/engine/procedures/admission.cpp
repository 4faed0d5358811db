#include "engine/procedures/admission.hpp"

#include <algorithm>

#include "engine/decisions/bearers.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/grants.hpp"
#include "engine/procedures/holding_time.hpp"
#include "engine/procedures/stages.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

/// Tries offers on one call until one is granted. It unbooks the call, whose own capacity then counts as
/// free.
class Attempt {
 public:
  Attempt(World& world, Call& call, const Ranking& ranking) : world_(world), call_(call), ranking_(ranking) {
    if (!call.booking.accounts.empty()) held_ = call.booking.cost;
    world.pools.unbook(call);
  }

  bool already_admitted = false;
  Shortage shortage{Refusal::video_not_allowed, nullptr};  ///< Why the last offer was not granted.

  [[nodiscard]] Offer offer(const Placement& placement) const {
    return make_offer(world_, call_, ranking_, placement);
  }

  [[nodiscard]] Claim claim(const Offer& offer, Reach reach) const {
    const Standing& lead = ranking_.lead();
    return {*offer.placement.category, offer.cost,      lead.arp, reach,
            lead.attributes.vital(),   already_admitted};
  }

  /// Video is worth another's call only where it is the whole call, or a life is at risk.
  [[nodiscard]] Reach full_reach(const Offer& offer) const {
    return offer.video != Rates{} && !ranking_.lead().attributes.vital() ? Reach::for_video : Reach::for_call;
  }

  /// What costs no more than the call had needs no room: it may stay over a limit, where it is the first to
  /// go.
  [[nodiscard]] bool needs_room(const Offer& offer) const {
    return offer.placement.category && !(held_ && offer.cost.within(*held_));
  }

  bool try_grant(const Offer& offer, Reach reach) {
    if (offer.empty) return false;
    const std::optional<Victims> for_bearers = find_bearers(world_, call_, offer, reach);
    if (!for_bearers) {
      shortage = {Refusal::no_bearer_left, nullptr};
      return false;
    }
    if (needs_room(offer)) {
      const auto for_room = find_room(world_, *call_.owner, claim(offer, reach));
      if (!for_room) {
        shortage = for_room.error();
        return false;
      }
      evict(world_, *for_room, EndCause::preempted);
    }
    evict(world_, *for_bearers, EndCause::preempted);
    grant(world_, call_, ranking_, offer);
    return true;
  }

  /// The call has less than it should: it is tried again as room appears in the pool that was short of it.
  void wait_for_room(Pool* pool) {
    for (Account* account : call_.booking.accounts) {
      if (account->pool == pool) Pools::wait_for_room(call_, *account);
    }
  }

 private:
  World& world_;
  Call& call_;
  const Ranking& ranking_;
  std::optional<Load> held_;
};

/// The call that crosses a threshold moves the stage, and is decided in the new one.
void raise_stages_for(World& world, Call& call, const Ranking& ranking, const Attempt& attempt) {
  for (const bool with_video : {true, false}) {
    const Offer offer = attempt.offer({ranking.category, stage_of(*call.owner), with_video});
    if (offer.empty || !could_ever_fit(world, *call.owner, attempt.claim(offer, Reach::for_call))) continue;
    for (const auto& [pool, position] : call.owner->pools) raise_stage(world, *pool, offer.cost);
    return;
  }
}

void note_refusal(World& world, const Call& call, const Ranking& ranking, const Shortage& shortage) {
  if (!ranking.category) return;
  for (const auto& [pool, position] : call.owner->pools) ++pool->account(*ranking.category).refused;
  Pool& pool = shortage.pool != nullptr ? *shortage.pool : *call.owner->pools.front().pool;
  if (shortage.pool != nullptr) pool.agenda.last_shortage = world.now;
  // One alarm a second says all that a flood of them would.
  if (ranking.urgency != Urgency::emergency || world.now - pool.agenda.last_alarm < std::chrono::seconds{1})
    return;
  pool.agenda.last_alarm = world.now;
  Event& event = raise_event(world, "emergency.refused", call, ranking);
  event.alarm = true;
  event.details.emplace_back("pool", pool.name());
  event.details.emplace_back("cause", std::string(name_of(shortage.refusal)));
}

/// While a pool is short of room, shed video that came back would only take it from the next caller.
Pool* pool_too_tight_for_video(const World& world, const Call& call, const Offer& offer) {
  const Hysteresis& hysteresis = world.policy->hysteresis;
  for (const auto& [pool, position] : call.owner->pools) {
    if (world.now - pool->agenda.last_shortage >= hysteresis.dwell) continue;
    if (!(pool->use() + offer.cost).within(pool->capacity().part({Share::whole - hysteresis.margin.parts})))
      return pool;
  }
  return nullptr;
}

void readmit_after_move(World& world, Call& call) {
  const Ranking ranking = rank(world, call);
  Attempt attempt(world, call, ranking);
  attempt.already_admitted = true;
  Placement placement = present_placement(world, call, ranking);
  placement.stage = std::max(placement.stage, stage_of(*call.owner));
  const Offer offer = attempt.offer(placement);
  if (attempt.try_grant(offer, attempt.full_reach(offer))) return;
  if (!call.arp.preemptable) {
    // It is never dropped: the pool runs over, and gives up whatever else it may.
    if (!attempt.try_grant(offer, Reach::for_call)) grant(world, call, ranking, offer);
  } else if (!offer.has_spare_video ||
             !attempt.try_grant(attempt.offer(placement.without_video()), Reach::for_call)) {
    for (const auto& [pool, position] : call.owner->pools) ++pool->account(*placement.category).dropped;
    end_call(world, call, EndCause::no_room_after_move);
  }
}

}  // namespace

Expected<void, Refusal> admit(World& world, Call& call, const Ranking& ranking) {
  const bool is_new = call.booking.accounts.empty();
  Attempt attempt(world, call, ranking);
  if (!ranking.main.rights.allowed) return fail(Refusal::application_not_allowed);
  if (!flows_fit(world.traits_of(*call.owner), call.service)) return fail(Refusal::too_many_flows);
  if (ranking.category == world.plan().emergency) raise_stages_for(world, call, ranking, attempt);

  const Placement ideal = ideal_placement(call, ranking);
  const Offer full = attempt.offer(ideal);
  if (!attempt.try_grant(full, attempt.full_reach(full))) {
    Pool* short_of_room = attempt.shortage.pool;
    const auto keeps_its_place = [&] {
      const Offer present = attempt.offer(present_placement(world, call, ranking));
      return !is_new && !attempt.needs_room(present) && attempt.try_grant(present, Reach::idle);
    };
    if (!keeps_its_place() &&
        !(full.has_spare_video && attempt.try_grant(attempt.offer(ideal.without_video()), Reach::for_call))) {
      note_refusal(world, call, ranking, attempt.shortage);
      return fail(attempt.shortage.refusal);
    }
    if (short_of_room != nullptr) short_of_room->agenda.last_shortage = world.now;
    attempt.wait_for_room(short_of_room);
  }
  if (is_new) {
    for (Account* account : call.booking.accounts) ++account->admitted;
  }
  return {};
}

void decide_again(World& world, Call& call) {
  const Ranking ranking = rank_afresh(world, call);
  if (!ranking.main.rights.allowed) return end_call(world, call, EndCause::not_allowed);
  const Placement ideal = ideal_placement(call, ranking);

  const bool vital = ranking.lead().attributes.vital();
  const Offer full = make_offer(world, call, ranking, ideal);
  if (full.empty && call.arp.preemptable) return end_call(world, call, EndCause::stage_limit);
  if (ideal.stage > call.stage && !call.booking.cost.within(full.cost)) {
    for (Account* account : call.booking.accounts) ++account->downgraded;
  }

  Attempt attempt(world, call, ranking);
  Pool* short_of_room = call.video_shed && full.has_spare_video && !vital
                            ? pool_too_tight_for_video(world, call, full)
                            : nullptr;
  if (short_of_room == nullptr) {
    if (attempt.try_grant(full, vital ? Reach::for_call : Reach::idle)) return;
    short_of_room = attempt.shortage.pool;
  }
  const Offer kept = present_offer(world, call, ranking);
  const bool may_go_without_video = full.has_spare_video && !kept.has_spare_video;
  if (!may_go_without_video || !attempt.try_grant(attempt.offer(ideal.without_video()), Reach::idle)) {
    grant(world, call, ranking, kept);
  }
  attempt.wait_for_room(short_of_room);
}

void relocate(World& world, Connection& connection, bool moved) {
  const Pools::Covering pools = world.pools.covering(connection.location);
  if (std::ranges::equal(pools, connection.pools, {}, {}, &Connection::Membership::pool)) return;
  Few<Call*, 4> counted;
  for (Call* call : connection.calls) {
    if (!call->booking.accounts.empty()) counted.push_back(call);
    world.pools.unbook(*call);
  }
  world.pools.place(connection, pools);
  std::ranges::stable_sort(counted, {}, [](const Call* call) { return call->arp.level; });
  for (Call* call : counted) {
    if (!call->live()) continue;
    if (moved) {
      readmit_after_move(world, *call);
    } else {
      regrant(world, *call);
    }
  }
  world.backlog.connections.push_back(connection.id);
}

}  // namespace bluelight::engine
