#include <algorithm>

#include <fmt/format.h>

#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

Map top_level(const Node& node) {
  return node.map({"extends", "name", "capacity", "levels", "categories", "stages", "scaling", "pools",
                   "holding_time", "access", "dscp", "applications", "devices", "apns", "default_bearer",
                   "emergency", "signalling_apns", "priority", "tests"});
}

/// `scaling` describes one stage table, and goes when that is replaced.
Node without_scaling(const Node& base, const Node& changes) {
  if (!changes.find("stages") || changes.find("scaling")) return base;
  return base.without("scaling");
}

Node merge_layers(const std::vector<Node>& layers) {
  Node merged = top_level(layers.back()).node();
  for (auto layer = layers.rbegin() + 1; layer != layers.rend(); ++layer) {
    merged =
        without_scaling(merged, *layer).without("name").without("tests").merged(top_level(*layer).node());
  }
  return merged;
}

std::string name_from_file(std::string_view file) {
  file.remove_prefix(file.rfind('/') + 1);
  return std::string(file.substr(0, file.rfind('.')));
}

void read_capacity(Draft& draft) {
  Policy& policy = draft.policy;
  const Map capacity = draft.root["capacity"].map({"bandwidth", "calls", "subscribers", "mix", "accounting",
                                                   "borrowing", "hysteresis", "victims", "retry_interval"});
  PoolSpec network{.name = "default", .bandwidth = read_bandwidth(capacity["bandwidth"])};
  if (const auto calls = find_set(capacity, "calls")) network.calls = calls->integer(1, INT32_MAX);
  policy.pools.push_back(network);

  capacity.read("subscribers", policy.subscribers, 1, 10'000'000'000);
  capacity.read("accounting", policy.accounting);
  capacity.read("borrowing", policy.borrowing);
  capacity.read("victims", policy.victim_order);
  capacity.read("retry_interval", policy.retry_interval);
  if (const auto node = find_set(capacity, "hysteresis")) {
    const Map hysteresis = node->map({"margin", "dwell"});
    hysteresis.read("margin", policy.hysteresis.margin);
    hysteresis.read("dwell", policy.hysteresis.dwell);
  }
}

}  // namespace

bool Draft::predates_stages(const Node& node) const {
  const auto depth = [&](const Node& of) { return std::ranges::find(layers, of.file(), &Node::file); };
  return depth(node) > depth(root["stages"]);
}

CategoryIndex Draft::category(const Node& name) const {
  return position_by_name(name, policy.plan.categories, "category");
}

std::optional<StageIndex> Draft::stage(const Node& number) const {
  const auto stage = static_cast<std::size_t>(number.integer(1));
  if (stage <= policy.plan.stages.size()) return stage - 1;
  if (predates_stages(number)) return std::nullopt;
  number.fail(fmt::format("there is no stage {}; the last is {}", stage, policy.plan.stages.size()));
}

Policy read_policy(const std::vector<Node>& layers) {
  Draft draft{.layers = layers, .root = Map(merge_layers(layers))};
  if (layers.size() == 1 && !draft.root.find("stages")) {
    layers.front().fail("a policy needs 'extends: public-safety', or else its own 'stages'");
  }
  draft.policy.name = name_from_file(layers.front().file());
  if (const auto name = draft.root.find("name")) draft.policy.name = read_name(*name);
  read_capacity(draft);
  read_plan(draft);
  read_pools(draft);
  read_holding_time(draft);
  read_access(draft);
  read_applications(draft);
  read_connections(draft);
  read_priority(draft);
  run_tests(draft);
  return std::move(draft.policy);
}

}  // namespace bluelight::reading
