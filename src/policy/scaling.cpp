#include "policy/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bluelight {
namespace {

std::int64_t total_parts(const Stage& stage) {
  std::int64_t total = 0;
  for (const Allowance& allowance : stage.allowances) total += allowance.share.parts;
  return total;
}

double growth(const MixChange& change) {
  return static_cast<double>(change.after.parts - change.before.parts);
}

/// The part of what `shrinking` frees that goes to each of `all`.
std::vector<double> portions(const MixChange& shrinking, std::span<const MixChange> all) {
  std::vector<double> direct;
  double weights = 0;
  for (const MixChange& other : all) {
    const double ratio = growth(other) == 0 ? 1 : std::max(growth(other), 0.0) / -growth(shrinking);
    direct.push_back(ratio * other.weight / shrinking.weight);
    weights += other.weight;
  }
  const double claimed = std::accumulate(direct.begin(), direct.end(), 0.0);
  for (std::size_t index = 0; index < all.size(); ++index) {
    direct[index] =
        claimed > 1 ? direct[index] / claimed : direct[index] + (1 - claimed) * all[index].weight / weights;
  }
  return direct;
}

}  // namespace

void apply_mix(Stage& stage, std::span<const MixChange> changes) {
  std::vector<MixChange> sharing(changes.begin(), changes.end());
  const auto parts = [&](const MixChange& change) -> std::int64_t& {
    return stage.allowances[change.category].share.parts;
  };
  std::erase_if(sharing, [&](const MixChange& change) { return parts(change) == 0; });
  if (sharing.empty()) return;

  std::vector<double> gains(sharing.size());
  for (std::size_t index = 0; index < sharing.size(); ++index) {
    const MixChange& change = sharing[index];
    if (growth(change) >= 0) continue;
    const double freed =
        static_cast<double>(parts(change)) * -growth(change) / static_cast<double>(change.before.parts);
    gains[index] -= freed;
    const std::vector<double> portion = portions(change, sharing);
    for (std::size_t other = 0; other < sharing.size(); ++other) gains[other] += freed * portion[other];
  }

  const std::int64_t total = total_parts(stage);
  for (std::size_t index = 0; index < sharing.size(); ++index)
    parts(sharing[index]) += std::llround(gains[index]);
  parts(*std::ranges::max_element(sharing, {}, parts)) += total - total_parts(stage);
}

void bar_category(Stage& stage, CategoryIndex category, CategoryIndex heir) {
  stage.allowances[heir].share.parts += stage.allowances[category].share.parts;
  stage.allowances[category].share = {};
  stage.allowances[category].barred = true;
}

void make_room(Stage& stage, Share reserved) {
  const Share rest{Share::whole - reserved.parts};
  for (Allowance& allowance : stage.allowances) allowance.share.parts = rest.of(allowance.share.parts);
  std::ranges::max_element(stage.allowances, {}, &Allowance::share)->share.parts +=
      rest.parts - total_parts(stage);
}

}  // namespace bluelight
