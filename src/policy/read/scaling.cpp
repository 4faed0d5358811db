// scaling, and capacity.mix.

#include "policy/scaling.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

using FirstStages = std::vector<std::optional<StageIndex>>;  ///< By category.

/// The restrictions for networks with at least this bandwidth per subscriber.
struct Band {
  Bitrate per_subscriber;
  FirstStages downgrade;
  FirstStages bar;
};

/// Maps merge, so a mix that adds up as it is written may not once the extended policy's entries join it.
std::string inherited_remark(const Draft& draft, const Node& mix) {
  const auto depth = [&](const yaml::Entry& entry) {
    return std::ranges::find(draft.layers, entry.value.file(), &Node::file);
  };
  const std::vector<yaml::Entry> entries = mix.entries();
  auto nearest = draft.layers.end();
  for (const yaml::Entry& entry : entries) nearest = std::min(nearest, depth(entry));
  std::vector<std::string> inherited;
  for (const yaml::Entry& entry : entries) {
    if (depth(entry) != nearest) inherited.push_back(entry.key.text());
  }
  if (inherited.empty()) return {};
  return fmt::format("; what is left out is inherited, so give {} too, as 0% if there are none",
                     fmt::join(inherited, " and "));
}

std::vector<std::optional<Share>> read_mix(const Draft& draft, const Node& node) {
  std::vector<std::optional<Share>> mix(draft.policy.plan.categories.size());
  Share total;
  std::string written;
  for (const yaml::Entry& entry : node.entries()) {
    const Share share = entry.value.share();
    mix[draft.category(entry.key)] = share;
    total.parts += share.parts;
    written += fmt::format("{}{} {}", written.empty() ? "" : ", ", entry.key.text(), format_share(share));
  }
  if (total.parts != Share::whole) {
    node.fail(fmt::format("the shares add up to {}, not 100% ({}){}", format_share(total), written,
                          inherited_remark(draft, node)));
  }
  return mix;
}

double read_weight(const Node& weights, const std::string& category) {
  const Node node = Map(weights)[category];
  return static_cast<double>(node.integer(1, 1'000'000'000));
}

void scale_to_mix(Draft& draft, const Map& scaling, const Node& wanted) {
  Plan& plan = draft.policy.plan;
  const auto before = read_mix(draft, scaling["mix"]);
  if (before[plan.emergency]) scaling["mix"].fail("emergency calls are no part of the mix");
  for (const yaml::Entry& entry : wanted.entries()) {
    if (!before[draft.category(entry.key)])
      entry.key.fail(in_quotes(entry.key.text()) + " is not in scaling.mix");
  }
  const auto after = read_mix(draft, wanted);
  const std::vector<Node> weights = scaling["weights"].items();
  if (weights.size() != plan.stages.size()) scaling["weights"].fail("there must be one entry for each stage");

  for (StageIndex stage = 0; stage < plan.stages.size(); ++stage) {
    for (const yaml::Entry& entry : weights[stage].entries()) static_cast<void>(draft.category(entry.key));
    std::vector<MixChange> changes;
    for (CategoryIndex category = 0; category < before.size(); ++category) {
      if (!before[category] || plan.allowance(stage, category).share.parts == 0) continue;
      changes.push_back({category, *before[category], after[category].value_or(Share{}),
                         read_weight(weights[stage], plan.categories[category].name)});
    }
    apply_mix(plan.stages[stage], changes);
  }
}

FirstStages read_first_stages(const Draft& draft, const Map& band, std::string_view key) {
  FirstStages stages(draft.policy.plan.categories.size());
  for (const yaml::Entry& entry : band.entries(key)) {
    const CategoryIndex category = draft.category(entry.key);
    if (category == draft.policy.plan.emergency) entry.key.fail("emergency calls are not restricted");
    stages[category] = draft.stage(entry.value);
  }
  return stages;
}

std::vector<Band> read_bands(const Draft& draft, const Map& scaling) {
  std::vector<Band> bands;
  for (const Node& node : scaling.items("bands")) {
    const Map map = node.map({"per_subscriber", "downgrade", "bar"});
    const Bitrate from = map["per_subscriber"].bitrate();
    if (!bands.empty() && from <= bands.back().per_subscriber) {
      map["per_subscriber"].fail("the thresholds are out of order: each must be above the one before");
    }
    bands.push_back({from, read_first_stages(draft, map, "downgrade"), read_first_stages(draft, map, "bar")});
  }
  return bands;
}

const Band& choose_band(Draft& draft, const std::vector<Band>& bands) {
  const Rates bandwidth = *draft.policy.pools.front().bandwidth;
  const Map capacity(draft.root["capacity"]);
  const Bitrate each{std::min(bandwidth.uplink, bandwidth.downlink).bit_s /
                     capacity["subscribers"].integer(1)};
  const auto above = std::ranges::upper_bound(bands, each, {}, &Band::per_subscriber);
  if (above != bands.begin()) return *(above - 1);
  draft.warn(capacity.node(), fmt::format("{} subscribers get {} each, below the lowest band (alpha) of {}; "
                                          "the restrictions of that band apply",
                                          draft.policy.subscribers, format_bitrate(each),
                                          format_bitrate(above->per_subscriber)));
  return *above;
}

}  // namespace

FirstStages scale_plan(Draft& draft) {
  Plan& plan = draft.policy.plan;
  const auto node = find_set(draft.root, "scaling");
  const auto mix = draft.root["capacity"].find("mix");
  if (!node) {
    if (mix && !draft.predates_stages(*mix))
      draft.warn(*mix, "has no effect, since the stages have no 'scaling'");
    return FirstStages(plan.categories.size());
  }
  const Map scaling = node->map({"mix", "weights", "bands", "barred_share_to"});
  if (mix) scale_to_mix(draft, scaling, *mix);

  const std::vector<Band> bands = read_bands(draft, scaling);
  if (bands.empty()) return FirstStages(plan.categories.size());
  const Band& band = choose_band(draft, bands);
  for (CategoryIndex category = 0; category < plan.categories.size(); ++category) {
    if (!band.bar[category]) continue;
    const CategoryIndex heir = draft.category(scaling["barred_share_to"]);
    for (StageIndex stage = *band.bar[category]; stage < plan.stages.size(); ++stage) {
      if (band.bar[heir] || heir == plan.emergency || plan.allowance(stage, heir).barred) {
        scaling["barred_share_to"].fail(
            "expected a category that is never barred, other than that of emergency calls");
      }
      bar_category(plan.stages[stage], category, heir);
    }
  }
  return band.downgrade;
}

}  // namespace bluelight::reading
