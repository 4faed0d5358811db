#pragma once

// Fits a stage table to another network. docs/planning.md has the formulas.

#include <optional>
#include <span>
#include <vector>

#include "policy/plan.hpp"

namespace bluelight {

/// A category's part of the subscribers, and its weight (γ) in one stage.
struct MixChange {
  CategoryIndex category = 0;
  Share before;
  Share after;
  double weight = 1;
};

/// Moves share from the categories that shrink to the others. The stage's total stays as it is.
void apply_mix(Stage& stage, std::span<const MixChange> changes);

void bar_category(Stage& stage, CategoryIndex category, CategoryIndex heir);

/// Shrinks every share in proportion, so that `reserved` of the whole is left free.
void make_room(Stage& stage, Share reserved);

}  // namespace bluelight
