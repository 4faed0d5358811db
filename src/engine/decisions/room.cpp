#include "engine/decisions/room.hpp"

#include <algorithm>

namespace bluelight::engine {
namespace {

/// `excess`, in only those dimensions that `cost` takes from.
Load as_concerns(Load excess, Load cost) {
  return {cost.uplink > 0 ? excess.uplink : 0, cost.downlink > 0 ? excess.downlink : 0,
          cost.calls > 0 ? excess.calls : 0};
}

bool fits(Load use, Load cost, Load limit) { return as_concerns((use + cost).beyond(limit), cost) == Load{}; }

/// What is kept free for a guaranteed category. Emergency calls may have reached their stage by bandwidth and
/// be few, so in each dimension they are kept only the next threshold above their use.
Load guarantee_of(const Plan& plan, const Pool& pool, const Account& account) {
  Load kept = account.limit;
  for (std::int64_t Load::* dimension : {&Load::uplink, &Load::downlink, &Load::calls}) {
    if (kept.*dimension == Load::unlimited) kept.*dimension = 0;
    for (StageIndex stage = 0; &account == &pool.account(plan.emergency) && stage < pool.stage(); ++stage) {
      const std::int64_t threshold = pool.emergency_limit(stage).*dimension;
      if (account.use.*dimension < threshold) kept.*dimension = std::min(kept.*dimension, threshold);
    }
  }
  return kept;
}

/// Borrowed capacity can be taken back only from calls that may be pre-empted. So the others must leave
/// the guaranteed categories their shares, or a flood of one kind of protected call would starve another.
bool honours_guarantees(const Plan& plan, const Pool& pool, const Claim& claim) {
  const Account& own = pool.account(claim.category);
  if (claim.arp.preemptable || claim.vital || claim.already_admitted || fits(own.firm, claim.cost, own.limit))
    return true;

  Load spoken_for;
  for (const auto& account : pool.accounts()) {
    spoken_for += account->firm;
    if (account->guaranteed && account.get() != &own)
      spoken_for += guarantee_of(plan, pool, *account).beyond(account->firm);
  }
  return fits(spoken_for, claim.cost, pool.capacity());
}

/// Chooses victims in one pool, on paper. Those already in `victims`, from narrower pools, count here too.
class VictimSearch {
 public:
  VictimSearch(const World& world, Pool& pool, const Claim& claim, Victims& victims,
               std::size_t most = SIZE_MAX)
      : policy_(*world.policy), pool_(pool), claim_(claim), victims_(victims), most_(most), use_(pool.use()) {
    for (const auto& account : pool.accounts()) uses_.push_back(account->use);
    for (const Victim& victim : victims) deduct(*victim.call, relief_from(victim));
    const Account& own = pool.account(claim.category);
    within_share_ = !own.barred && fits(uses_[claim.category], claim.cost, own.limit);
  }

  /// Without borrowing, a category's limit binds: only its own lesser calls can make room in it.
  bool fit_category() {
    within_category_ = true;
    if (claim_.arp.may_preempt && claim_.reach != Reach::idle) {
      take(Part::video, From::any);
      if (claim_.reach == Reach::for_call) take(Part::call, From::any);
    }
    const bool done = need() == Load{};
    within_category_ = false;
    return done;
  }

  /// NPSTC requirement 74: lesser applications go before lesser users. In each step, borrowers go first.
  bool fit_pool() {
    if (need() == Load{}) return true;
    const bool for_call = claim_.reach == Reach::for_call;
    if (claim_.reach == Reach::idle) return false;
    if (!claim_.arp.may_preempt && !reclaims()) {
      // Borrowed video goes before a call does, though the caller has no other right.
      if (for_call && policy_.borrowing) take(Part::video, From::borrowers);
      return need() == Load{};
    }
    if (for_call) take(Part::call, From::demoted);
    take(Part::video, From::borrowers);
    if (claim_.arp.may_preempt) take(Part::video, From::any);
    if (for_call || (claim_.arp.may_preempt && within_share_)) take(Part::call, From::borrowers);
    if (for_call && claim_.arp.may_preempt) take(Part::call, From::any);
    return need() == Load{};
  }

 private:
  enum class Part : std::uint8_t { video, call };
  enum class From : std::uint8_t { demoted, borrowers, any };

  [[nodiscard]] bool is_emergency() const { return claim_.category == policy_.plan.emergency; }
  /// Whether the claim may take back what others have of its category's share.
  [[nodiscard]] bool reclaims() const { return within_share_ && (policy_.borrowing || is_emergency()); }

  [[nodiscard]] Load need() const {
    if (claim_.cost == Load{}) return use_.beyond(pool_.capacity());
    // A call frees only its own cost. What was over already is for the pool's own work, in slices.
    const Account& own = pool_.account(claim_.category);
    return within_category_
               ? (uses_[claim_.category] + claim_.cost).beyond(own.limit + own.use.beyond(own.limit))
               : (use_ + claim_.cost).beyond(pool_.capacity() + pool_.use().beyond(pool_.capacity()));
  }

  /// Seats below this tier may give way.
  [[nodiscard]] unsigned tier_bound(CategoryIndex category, Part part, From from) const {
    const Account& account = *pool_.accounts()[category];
    const bool own = category == claim_.category;
    const unsigned lesser = Seat::tier_of(claim_.arp.level);
    if (within_category_) return own ? lesser : 0;
    if (from == From::demoted) return Seat::demoted_tier + 1;
    if (uses_[category].beyond(account.limit).overlaps(need())) {
      // What responders have borrowed waits for the step in which everyone goes by priority alone.
      const bool has_later_step =
          claim_.arp.may_preempt && (part == Part::video || claim_.reach == Reach::for_call);
      if (from == From::borrowers && account.guaranteed && has_later_step) return 0;
      const bool of_right =
          part == Part::video || is_emergency() || pool_.account(claim_.category).guaranteed;
      if (reclaims() && of_right) return Seat::protected_tier;
      return part == Part::video && claim_.reach == Reach::for_call ? lesser + 1 : lesser;
    }
    const bool shielded = account.guaranteed && !own && !claim_.vital;
    return from == From::any && !shielded ? lesser : 0;
  }

  void take(Part part, From from) {
    const auto seats = [&](CategoryIndex category) -> const std::set<Seat>& {
      return part == Part::video ? pool_.accounts()[category]->videos : pool_.accounts()[category]->calls;
    };
    Few<std::set<Seat>::const_iterator, 8> next;
    for (CategoryIndex category = 0; category < uses_.size(); ++category)
      next.push_back(seats(category).begin());

    const Load can_free{1, 1, part == Part::call ? 1 : 0};
    while (need().overlaps(can_free) && victims_.size() < most_) {
      std::optional<CategoryIndex> least;
      for (CategoryIndex category = 0; category < uses_.size(); ++category) {
        if (next[category] == seats(category).end() ||
            next[category]->tier >= tier_bound(category, part, from))
          continue;
        if (!least || *next[category] < *next[*least]) least = category;
      }
      if (!least) return;
      choose({next[*least]++->call, part == Part::video});
    }
  }

  void choose(Victim victim) {
    const auto chosen = std::ranges::find(victims_, victim.call, &Victim::call);
    const Load relief = relief_from(victim) - (chosen == victims_.end() ? Load{} : relief_from(*chosen));
    if (!relief.overlaps(need())) return;
    if (chosen == victims_.end()) {
      victims_.push_back(victim);
    } else {
      *chosen = victim;
    }
    deduct(*victim.call, relief);
  }

  static Load relief_from(const Victim& victim) {
    return victim.only_video ? load_of(victim.call->booking.video) : victim.call->booking.cost;
  }

  void deduct(const Call& call, Load relief) {
    for (CategoryIndex category = 0; category < uses_.size(); ++category) {
      if (std::ranges::count(call.booking.accounts, pool_.accounts()[category].get()) == 0) continue;
      uses_[category] -= relief;
      use_ -= relief;
    }
  }

  const Policy& policy_;
  Pool& pool_;
  const Claim& claim_;
  Victims& victims_;
  std::size_t most_;
  Load use_;
  Few<Load, 8> uses_;
  bool within_share_ = false;
  bool within_category_ = false;
};

bool limits_bind(const World& world, const Claim& claim) {
  return !world.policy->borrowing && !claim.vital && !claim.already_admitted;
}

}  // namespace

Expected<Victims, Shortage> find_room(const World& world, const Connection& connection, const Claim& claim) {
  Victims victims;
  for (const auto& [pool, position] : connection.pools) {
    VictimSearch search(world, *pool, claim, victims);
    if (limits_bind(world, claim)) {
      if (pool->account(claim.category).barred) return fail(Shortage{Refusal::category_barred, pool});
      if (!search.fit_category()) return fail(Shortage{Refusal::category_full, pool});
    }
    if (!honours_guarantees(world.plan(), *pool, claim) || !search.fit_pool())
      return fail(Shortage{Refusal::pool_full, pool});
  }
  return victims;
}

bool could_ever_fit(const World& world, const Connection& connection, const Claim& claim) {
  return std::ranges::all_of(connection.pools, [&](const Connection::Membership& membership) {
    const Pool& pool = *membership.pool;
    Load firm;
    for (const auto& account : pool.accounts()) firm += account->firm;
    const Load last_limit = pool.emergency_limit(world.plan().stages.size() - 1);
    return fits(firm, claim.cost, pool.capacity()) &&
           (!limits_bind(world, claim) || fits(pool.emergency_load(), claim.cost, last_limit));
  });
}

std::optional<Victim> victim_of_overflow(const World& world, Pool& pool) {
  const Claim above_all{
      .category = world.plan().emergency, .arp = {.level = {0}, .may_preempt = true}, .vital = true};
  Victims victims;
  VictimSearch(world, pool, above_all, victims, 1).fit_pool();
  return victims.empty() ? std::nullopt : std::optional(victims.front());
}

}  // namespace bluelight::engine
