#include "engine/procedures/pool_work.hpp"

#include <algorithm>

#include "engine/procedures/admission.hpp"
#include "engine/procedures/grants.hpp"

namespace bluelight::engine {
namespace {

/// One step for each call or connection; the steps come in the order of their priority.
class PoolWork {
 public:
  PoolWork(World& world, Pool& pool) : world_(world), pool_(pool) {}

  /// Gives whether there may be more to do.
  bool run(std::size_t steps) {
    const bool was_mass_change = std::exchange(world_.in_mass_change, true);
    while (steps > 0 && (revisit() || trim() || shed_overflow() || upgrade() || review_connection())) --steps;
    world_.in_mass_change = was_mass_change;
    return steps == 0;
  }

 private:
  bool revisit() {
    for (const auto& account : pool_.accounts()) {
      if (!account->revisit_after) continue;
      const auto next = account->calls.upper_bound(*account->revisit_after);
      if (next == account->calls.end()) {
        account->revisit_after.reset();
        continue;
      }
      account->revisit_after = *next;
      decide_again(world_, *next->call);
      return true;
    }
    return false;
  }

  bool trim() {
    if (world_.backlog.survey_after) return false;
    for (const auto& account : pool_.accounts()) {
      if (!account->must_trim) continue;
      const Load excess = account->use.beyond(account->limit);
      if (excess == Load{} || account->calls.begin()->tier == Seat::protected_tier) {
        account->must_trim = false;
        continue;
      }
      const bool video_helps = excess.calls == 0 && !account->videos.empty();
      evict(world_, {{(video_helps ? account->videos : account->calls).begin()->call, video_helps}},
            EndCause::stage_limit);
      return true;
    }
    return false;
  }

  bool shed_overflow() {
    if (world_.backlog.survey_after || pool_.use().within(pool_.capacity())) return false;
    const std::optional<Victim> victim = victim_of_overflow(world_, pool_);
    if (victim) evict(world_, {*victim}, EndCause::stage_limit);
    return victim.has_value();
  }

  /// The highest priority goes first. An account is left alone once its first in line does not fit.
  bool upgrade() {
    for (const auto& account : pool_.accounts()) {
      if (account->waiting.empty() || std::ranges::count(full_, account.get()) != 0) continue;
      Call& call = *account->waiting.rbegin()->call;
      decide_again(world_, call);
      if (call.booking.waits_in != account.get()) return true;
      full_.push_back(account.get());
    }
    return false;
  }

  /// From the back, because a connection that leaves has its place taken by the last.
  bool review_connection() {
    std::size_t& left = pool_.agenda.connections_to_review;
    left = std::min(left, pool_.connections().size());
    if (left == 0) return false;
    world_.backlog.bearers.push_back(pool_.connections()[--left]->id);
    return true;
  }

  World& world_;
  Pool& pool_;
  Few<const Account*, 8> full_;
};

void queue_pool(World& world, Pool& pool) {
  if (!std::exchange(pool.agenda.queued, true)) world.backlog.pools.push_back(pool.id());
}

}  // namespace

bool has_pool_work(const World& world, const Pool& pool) {
  const Pool::Agenda& agenda = pool.agenda;
  const bool calm_again = agenda.last_shortage > agenda.reviewed_at - world.policy->hysteresis.dwell &&
                          agenda.last_shortage <= world.now - world.policy->hysteresis.dwell;
  const bool has_more_room = !agenda.reviewed_use.within(pool.use());
  const bool overflows = !pool.use().within(pool.capacity()) && pool.use() != agenda.reviewed_use;
  return overflows || std::ranges::any_of(pool.accounts(), [&](const auto& account) {
           return (account->must_trim && !world.backlog.survey_after) ||
                  (!account->waiting.empty() && (has_more_room || calm_again));
         });
}

void begin_pool_work(World& world, Pool& pool) {
  constexpr std::size_t slices_at_once = 16;
  if (PoolWork(world, pool).run(slices_at_once * world.options.slice)) queue_pool(world, pool);
}

void continue_pool_work(World& world) {
  Pool* pool = world.pools.find(world.backlog.pools.front());
  world.backlog.pools.pop_front();
  if (pool == nullptr) return;
  pool->agenda.queued = false;
  if (PoolWork(world, *pool).run(world.options.slice)) queue_pool(world, *pool);
}

}  // namespace bluelight::engine
