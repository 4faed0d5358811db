#pragma once

// Turns YAML into a Policy, a file for each part. Everything here throws yaml::Error.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "policy/policy.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::reading {

using yaml::Map;
using yaml::Node;

/// A policy as far as it has been read, and what it is read from.
struct Draft {
  const std::vector<Node>& layers;  ///< The file itself, then those that it extends.
  Map root;                         ///< All of them merged.
  Policy policy;
  std::vector<std::string> declared_categories;  ///< Also those that the stage table leaves out.

  void warn(const Node& where, std::string_view text) { policy.warnings.push_back(where.remark(text)); }
  /// Whether `node` comes from a policy whose stage table has been replaced. It may then name a stage or a
  /// category that is gone, and is passed over.
  [[nodiscard]] bool predates_stages(const Node& node) const;

  [[nodiscard]] CategoryIndex category(const Node& name) const;
  /// Users count from 1. Nothing for a stage that is gone.
  [[nodiscard]] std::optional<StageIndex> stage(const Node& number) const;
};

Policy read_policy(const std::vector<Node>& layers);

// In the order in which they run.
void read_plan(Draft& draft);
void read_pools(Draft& draft);
void read_holding_time(Draft& draft);
void read_access(Draft& draft);
void read_applications(Draft& draft);
void read_connections(Draft& draft);
void read_priority(Draft& draft);
void run_tests(Draft& draft);

/// Applies `scaling:` to the stage table, and gives each category's first downgraded stage.
std::vector<std::optional<StageIndex>> scale_plan(Draft& draft);

// Values that several parts have.

/// Letters, digits, "-", "_" and ".", so that it is safe in a log, a URL and a metric.
std::string read_name(const Node& node);
/// "sos.fire", with or without "urn:service:".
std::string read_service(const Node& node);
Qci read_qci(const Node& node);
Qci read_guaranteed_qci(const Node& node);
Qci read_default_bearer_qci(const Node& node);
/// The keys may_preempt and preemptable of `map`, with this level.
Arp read_arp(const Map& map, const Node& level);
/// More than zero, and within what an AVP of 32 bits holds.
Bitrate read_bearer_rate(const Node& node);
Rates read_bearer_rates(const Node& node);
Rates read_bandwidth(const Node& node);
Charging read_charging(const Map& parent);
std::vector<Flow> read_flows(const Node& node);
void limit_count(const Node& node, std::size_t count, std::size_t most);

/// Nothing where the key is absent, or is "none", which takes back what was inherited.
inline std::optional<Node> find_set(const Map& map, std::string_view key) {
  auto node = map.find(key);
  return node && node->is("none") ? std::nullopt : node;
}

/// The position of the item that `node` names.
template <class Item>
std::size_t position_by_name(const Node& node, const std::vector<Item>& items, std::string_view kind) {
  std::vector<std::string_view> known;
  known.reserve(items.size());
  for (const Item& item : items) known.emplace_back(item.name);
  return node.one_of(known, kind);
}

}  // namespace bluelight::reading
