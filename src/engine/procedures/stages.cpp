#include "engine/procedures/stages.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "engine/procedures/pool_work.hpp"

namespace bluelight::engine {
namespace {

StageIndex held_stage(const World& world, const Pool& pool) {
  const auto hold = world.pools.holds.find(pool.name());
  return hold == world.pools.holds.end() ? 0 : std::min(hold->second.stage, world.plan().stages.size() - 1);
}

bool holding_limits_differ(const Policy& policy, CategoryIndex category, StageIndex low, StageIndex high) {
  return std::ranges::any_of(policy.holding_limits, [&](const HoldingLimit& limit) {
    return limit.from_stage > low && limit.from_stage <= high &&
           limit.category.value_or(category) == category;
  });
}

/// `extra` is the emergency call that moves the stage, which is not yet booked.
void enter_stage(World& world, Pool& pool, StageIndex stage, Load extra = {}) {
  const Plan& plan = world.plan();
  const StageIndex before = pool.stage();
  pool.set_stage(stage);
  const auto [low, high] = std::minmax(before, stage);
  for (CategoryIndex category = 0; category < plan.categories.size(); ++category) {
    Account& account = pool.account(category);
    // A call may have its level from any stage in between, through another pool or an upgrade that had to
    // wait.
    bool levels_differ = false;
    for (StageIndex between = low; between < high; ++between) {
      levels_differ |= plan.allowance(between, category).level != plan.allowance(high, category).level;
    }
    if (levels_differ || holding_limits_differ(*world.policy, category, low, high))
      account.revisit_after = Seat{};
    account.must_trim = stage > before && !world.policy->borrowing;
    if (plan.allowance(before, category).ambr != plan.allowance(stage, category).ambr) {
      pool.agenda.connections_to_review = pool.connections().size();
    }
  }
  world.effects.emplace_back(Event{.type = "stage.changed",
                                   .time = world.now,
                                   .details = {{"pool", pool.name()},
                                               {"from", static_cast<std::int64_t>(before + 1)},
                                               {"to", static_cast<std::int64_t>(stage + 1)},
                                               {"emergency_calls", pool.emergency_load().calls + extra.calls},
                                               {"calls", pool.use().calls + extra.calls}}});
  begin_pool_work(world, pool);
}

void review_later(World& world, Pool& pool, Time time) {
  if (pool.agenda.review_at > world.now && pool.agenda.review_at <= time) return;
  pool.agenda.review_at = time;
  world.timers.set(time, Timer::Kind::pool_review, pool.id());
}

/// The lowest stage whose threshold the load has stayed clear of, by the margin, for the dwell time.
StageIndex calm_stage(World& world, Pool& pool) {
  const Hysteresis& hysteresis = world.policy->hysteresis;
  const Share clear{Share::whole - hysteresis.margin.parts};
  StageIndex calm = pool.stage();
  for (StageIndex stage = pool.stage(); stage-- > 0;) {
    std::optional<Time>& since = pool.agenda.below_since[stage];
    if (!pool.emergency_load().within(pool.emergency_limit(stage).part(clear))) {
      since.reset();
      continue;
    }
    if (!since) since = world.now;
    if (*since + hysteresis.dwell <= world.now) {
      calm = stage;
    } else {
      review_later(world, pool, *since + hysteresis.dwell);
    }
  }
  return calm;
}

void tell_of_hold(World& world, std::string type, const PoolHold& hold) {
  world.journal.changed_hold(hold.pool);
  world.effects.emplace_back(Event{.type = std::move(type),
                                   .time = world.now,
                                   .details = {{"pool", hold.pool},
                                               {"stage", static_cast<std::int64_t>(hold.stage + 1)},
                                               {"until", format_time(hold.until)}}});
  if (Pool* pool = world.pools.find(hold.pool)) world.pools.mark_changed(*pool);
}

}  // namespace

StageIndex due_stage(const World& world, const Pool& pool, Load extra) {
  return std::max(pool.stage_for(pool.emergency_load() + extra), held_stage(world, pool));
}

void raise_stage(World& world, Pool& pool, Load extra) {
  const StageIndex by_load = pool.stage_for(pool.emergency_load() + extra);
  std::fill_n(pool.agenda.below_since.begin(), by_load, std::nullopt);
  if (const StageIndex due = due_stage(world, pool, extra); due > pool.stage())
    enter_stage(world, pool, due, extra);
}

void review_pool(World& world, Pool& pool) {
  raise_stage(world, pool, {});
  if (const StageIndex calm = std::max(calm_stage(world, pool), held_stage(world, pool));
      calm < pool.stage()) {
    enter_stage(world, pool, calm);
  }
  if (!pool.agenda.queued && has_pool_work(world, pool)) begin_pool_work(world, pool);
  pool.agenda.reviewed_at = world.now;
  pool.agenda.reviewed_use = pool.use();
  if (const Time calm_at = pool.agenda.last_shortage + world.policy->hysteresis.dwell; calm_at > world.now) {
    review_later(world, pool, calm_at);
  }
  world.pools.erase_if_unused(pool);
}

Expected<void> hold_pool(World& world, PoolHold hold) {
  if (!world.pools.defines(hold.pool)) return fail("the policy has no pool of that name");
  if (hold.stage >= world.plan().stages.size()) {
    return fail(fmt::format("the policy's stages are 1 to {}", world.plan().stages.size()));
  }
  world.timers.set(hold.until, Timer::Kind::holds);
  tell_of_hold(world, "pool.held", hold);
  std::string name = hold.pool;
  world.pools.holds.insert_or_assign(std::move(name), std::move(hold));
  return {};
}

bool release_pool(World& world, std::string_view name) {
  const auto hold = world.pools.holds.find(name);
  if (hold == world.pools.holds.end()) return false;
  tell_of_hold(world, "pool.released", hold->second);
  world.pools.holds.erase(hold);
  return true;
}

void release_expired_holds(World& world) {
  std::vector<std::string> expired;
  for (const auto& [name, hold] : world.pools.holds) {
    if (hold.until <= world.now) expired.push_back(name);
  }
  for (const std::string& name : expired) release_pool(world, name);
}

}  // namespace bluelight::engine
