#pragma once

// What each medium would get at a level, and what that would cost: TS 29.213 §6.3.

#include "engine/decisions/ranking.hpp"

namespace bluelight::engine {

/// Where in the plan a call is served.
struct Placement {
  std::optional<CategoryIndex> category;
  StageIndex stage = 0;
  bool with_video = true;

  [[nodiscard]] Placement without_video() const { return {category, stage, false}; }
};

struct Grant {
  const Medium* medium;
  Qos qos;
  Charging charging;
};

struct Offer {
  Placement placement;
  Few<Grant, 2> grants;  ///< One for each rule.
  Load cost;
  Rates video;  ///< The part of the cost that could go while the call goes on.
  bool has_spare_video = false;
  bool empty = false;  ///< The call asks for nothing but video, and gets none.
};

Offer make_offer(const World& world, const Call& call, const Ranking& ranking, const Placement& placement);

/// The placement that the call's ranking and the stages of its pools call for.
Placement ideal_placement(const Call& call, const Ranking& ranking);
/// The placement that it has, as far as the policy still knows it.
Placement present_placement(const World& world, const Call& call, const Ranking& ranking);

/// What each medium has, if any has less than the AF asked for; otherwise nothing.
std::vector<AcceptableMedium> shortfall(const Call& call);

}  // namespace bluelight::engine
