// pools, holding_time, access and dscp.

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include <fmt/format.h>

#include "base/text.hpp"
#include "policy/dscp.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

constexpr std::size_t most_pools = 10'000;
constexpr std::size_t most_holding_limits = 255;

std::vector<Area> read_areas(const Map& pool, std::string_view key) {
  std::set<Area> areas;
  for (const Node& item : pool.items(key)) {
    if (!areas.insert(item.parsed(Area::parse)).second) item.fail(in_quotes(item.text()) + " stands twice");
  }
  if (areas.empty() && pool.find(key)) pool[key].fail("the list is empty");
  return {areas.begin(), areas.end()};
}

PoolSpec read_pool(const Node& node) {
  const Map map = node.map({"name", "tracking_areas", "cells", "each_cell", "bandwidth", "calls"});
  PoolSpec pool{.name = read_name(map["name"]),
                .tracking_areas = read_areas(map, "tracking_areas"),
                .cells = read_areas(map, "cells")};
  bool each_cell = false;
  map.read("each_cell", each_cell);
  if (each_cell) {
    pool.scope = PoolScope::each_cell;
  } else if (pool.cells.empty() == pool.tracking_areas.empty()) {
    node.fail("a pool needs one of 'tracking_areas', 'cells' and 'each_cell: true'");
  } else {
    pool.scope = pool.cells.empty() ? PoolScope::tracking_areas : PoolScope::cells;
  }
  if (const auto bandwidth = map.find("bandwidth")) pool.bandwidth = read_bandwidth(*bandwidth);
  if (const auto calls = map.find("calls")) pool.calls = calls->integer(1, INT32_MAX);
  if (!pool.bandwidth && !pool.calls) node.fail("a pool needs a limit: 'bandwidth', 'calls' or both");
  return pool;
}

std::optional<HoldingLimit> read_holding_limit(Draft& draft, const Node& node) {
  const Map map = node.map({"from_stage", "category", "service", "limit", "action"});
  const Plan& plan = draft.policy.plan;
  HoldingLimit limit{.limit = map["limit"].duration()};
  if (limit.limit == Duration{}) map["limit"].fail("the limit must be more than 0 s");
  map.read("action", limit.action);
  if (const auto from = map.find("from_stage")) {
    const auto stage = draft.stage(*from);
    if (!stage) return std::nullopt;
    limit.from_stage = *stage;
  }
  if (const auto category = map.find("category")) {
    if (draft.predates_stages(*category) && !plan.find_category(category->text())) return std::nullopt;
    limit.category = draft.category(*category);
  }
  const bool covers_emergency_calls = limit.category.value_or(plan.emergency) == plan.emergency;
  if (const auto service = map.find("service")) {
    limit.service = read_service(*service);
    if (!covers_emergency_calls) service->fail("can never match: only emergency calls have a service");
  }
  if (covers_emergency_calls && limit.action == HoldingAction::release) {
    draft.warn(map["action"], "this limit cuts off emergency calls");
  }
  return limit;
}

/// Only the values that a cell can broadcast: TS 36.331 §6.3.1, SystemInformationBlockType2.
AccessBarring read_barring(const Node& node) {
  constexpr std::array factors{0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95};
  constexpr std::array seconds{4, 8, 16, 32, 64, 128, 256, 512};
  const Map map = node.map({"factor", "time", "special_classes"});
  AccessBarring barring{.factor = map["factor"].share(), .time = map["time"].duration()};
  if (std::ranges::count(factors, barring.factor, percent) == 0) {
    map["factor"].fail(fmt::format("a cell can broadcast only {}%", fmt::join(factors, "%, ")));
  }
  if (std::ranges::count(seconds, barring.time, [](int count) { return std::chrono::seconds{count}; }) == 0) {
    map["time"].fail(fmt::format("a cell can broadcast only {} s", fmt::join(seconds, ", ")));
  }
  for (const Node& item : map.items("special_classes")) {
    barring.special_classes.push_back(static_cast<int>(item.integer(11, 15)));
  }
  return barring;
}

void read_dscp_map(Draft& draft) {
  std::map<Qci, std::uint8_t> marks;
  for (const Level& level : draft.policy.plan.levels) {
    if (level.audio_qci == level.video_qci) marks.emplace(level.audio_qci, level.dscp);
  }
  for (const yaml::Entry& entry : draft.root.entries("dscp"))
    marks[read_qci(entry.key)] = entry.value.parsed(parse_dscp);
  for (const auto& [qci, dscp] : marks) draft.policy.dscp.push_back({qci, dscp});
}

}  // namespace

void read_pools(Draft& draft) {
  std::set<std::string> taken{draft.policy.pools.front().name};
  for (const Node& node : draft.root.items("pools")) {
    const PoolSpec& pool = draft.policy.pools.emplace_back(read_pool(node));
    if (!taken.insert(pool.name).second) node.fail("there is already a pool called " + in_quotes(pool.name));
    limit_count(node, draft.policy.pools.size(), most_pools);
  }
}

void read_holding_time(Draft& draft) {
  draft.policy.congested_above = percent(90);
  const auto node = find_set(draft.root, "holding_time");
  if (!node) return;
  const Map map = node->map({"congested_above", "limits"});
  map.read("congested_above", draft.policy.congested_above);
  for (const Node& item : map.items("limits")) {
    if (const auto limit = read_holding_limit(draft, item)) draft.policy.holding_limits.push_back(*limit);
    limit_count(item, draft.policy.holding_limits.size(), most_holding_limits);
  }
}

void read_access(Draft& draft) {
  const Map access = draft.root.map("access", {"classes", "barring_from_stage"});
  for (const yaml::Entry& entry : access.entries("classes")) {
    auto& access_class = draft.policy.access_classes[static_cast<std::size_t>(entry.key.choice<UserType>())];
    if (!entry.value.is("none")) access_class = static_cast<int>(entry.value.integer(0, 15));
  }
  std::vector<Stage>& stages = draft.policy.plan.stages;
  if (const auto steps = find_set(access, "barring_from_stage")) {
    for (const yaml::Entry& step : steps->entries()) {
      const auto stage = draft.stage(step.key);
      if (stage && !step.value.is("none")) stages[*stage].barring = read_barring(step.value);
    }
  }
  for (StageIndex stage = 1; stage < stages.size(); ++stage) {
    if (!stages[stage].barring) stages[stage].barring = stages[stage - 1].barring;
  }
  read_dscp_map(draft);
}

}  // namespace bluelight::reading
