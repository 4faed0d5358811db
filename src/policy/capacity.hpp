#pragma once

#include <cstdint>
#include <vector>

#include "policy/policy.hpp"

namespace bluelight {

/// What a stage gives a category in a pool.
struct CapacityRow {
  StageIndex stage = 0;
  CategoryIndex category = 0;
  std::optional<Bitrate> limit;  ///< In the narrower direction; none where the pool limits only calls.
  std::int64_t sessions = 0;     ///< At the nominal cost of its level.
};

CapacityRow capacity_of(const Plan& plan, const PoolSpec& pool, StageIndex stage, CategoryIndex category);
/// By stage, then by category.
std::vector<CapacityRow> capacity_of(const Plan& plan, const PoolSpec& pool);

}  // namespace bluelight
