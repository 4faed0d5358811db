#include "policy/capacity.hpp"

#include <algorithm>

namespace bluelight {

CapacityRow capacity_of(const Plan& plan, const PoolSpec& pool, StageIndex stage, CategoryIndex category) {
  const Share share = plan.allowance(stage, category).share;
  CapacityRow row{
      .stage = stage, .category = category, .sessions = pool.calls ? share.of(*pool.calls) : INT64_MAX};
  if (pool.bandwidth) {
    row.limit = Bitrate{share.of(std::min(pool.bandwidth->uplink, pool.bandwidth->downlink).bit_s)};
    row.sessions = std::min(row.sessions, row.limit->bit_s / plan.level(stage, category).nominal.bit_s);
  }
  return row;
}

std::vector<CapacityRow> capacity_of(const Plan& plan, const PoolSpec& pool) {
  std::vector<CapacityRow> rows;
  for (StageIndex stage = 0; stage < plan.stages.size(); ++stage) {
    for (CategoryIndex category = 0; category < plan.categories.size(); ++category) {
      rows.push_back(capacity_of(plan, pool, stage, category));
    }
  }
  return rows;
}

}  // namespace bluelight
