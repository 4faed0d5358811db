// devices, apns, default_bearer, emergency and signalling_apns.

#include <algorithm>
#include <ranges>

#include <fmt/format.h>

#include "base/text.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

constexpr std::size_t most_apns = 1'000;
constexpr std::size_t most_static_rules = 16;
constexpr std::size_t imsi_digits = 15;

StaticRule read_static_rule(const Node& node) {
  const Map map = node.map(
      {"name", "flows", "qci", "arp", "may_preempt", "preemptable", "guaranteed", "maximum", "charging"});
  StaticRule rule{.name = read_name(map["name"]),
                  .qos = {.qci = read_qci(map["qci"]), .arp = read_arp(map, map["arp"])},
                  .flows = read_flows(map["flows"]),
                  .charging = read_charging(map)};
  Qos& qos = rule.qos;
  if (const auto guaranteed = map.find("guaranteed")) {
    if (!qos.qci.guaranteed()) {
      guaranteed->fail(fmt::format("QCI {} is non-GBR and cannot have a guaranteed bit rate", qos.qci.value));
    }
    qos.maximum = qos.guaranteed = read_bearer_rates(*guaranteed);
  } else if (qos.qci.guaranteed()) {
    map["qci"].fail("a GBR QCI needs a 'guaranteed' bit rate");
  }
  if (const auto maximum = map.find("maximum")) {
    qos.maximum = read_bearer_rates(*maximum);
    if (qos.maximum.uplink < qos.guaranteed.uplink || qos.maximum.downlink < qos.guaranteed.downlink) {
      maximum->fail("is below the guaranteed bit rate");
    }
  }
  return rule;
}

ApnProfile read_apn(const yaml::Entry& entry) {
  const Map map = entry.value.map({"qci", "arp", "may_preempt", "preemptable", "ambr", "rules"});
  ApnProfile apn{.name = lower_case(read_name(entry.key))};
  if (const auto qci = find_set(map, "qci")) apn.qci = read_default_bearer_qci(*qci);
  if (map.find("arp") || map.find("may_preempt") || map.find("preemptable"))
    apn.arp = read_arp(map, map["arp"]);
  if (const auto ambr = find_set(map, "ambr")) apn.ambr = read_bearer_rates(*ambr);
  for (const Node& node : map.items("rules")) {
    StaticRule rule = read_static_rule(node);
    if (std::ranges::count(apn.rules, rule.name, &StaticRule::name) > 0) {
      node.fail("there is already a rule called " + in_quotes(rule.name));
    }
    apn.rules.push_back(std::move(rule));
    limit_count(node, apn.rules.size(), most_static_rules);
  }
  return apn;
}

std::vector<ApnProfile> read_apns(const Map& parent) {
  std::vector<ApnProfile> apns;
  for (const yaml::Entry& entry : parent.entries("apns")) {
    if (entry.value.is("none")) continue;
    ApnProfile apn = read_apn(entry);
    if (std::ranges::count(apns, apn.name, &ApnProfile::name) > 0) {
      entry.key.fail(in_quotes(apn.name) + " stands twice; the case of an APN does not count");
    }
    apns.push_back(std::move(apn));
    limit_count(entry.key, apns.size(), most_apns);
  }
  return apns;
}

CategoryIndex read_device_category(const Draft& draft, const Node& node) {
  const CategoryIndex category = draft.category(node);
  if (category == draft.policy.plan.emergency)
    node.fail("this category is for emergency calls, not for devices");
  return category;
}

Imsi padded_prefix(const Node& prefix, char digit) {
  std::string digits = prefix.text();
  const bool fits = !digits.empty() && digits.size() <= imsi_digits;
  digits.resize(imsi_digits, digit);
  const auto imsi = Imsi::parse(digits);
  if (!fits || !imsi) prefix.fail(in_quotes(prefix.text()) + " is not the first digits of an IMSI");
  return *imsi;
}

ImsiRange read_range(const Draft& draft, const Node& node) {
  const Map map = node.map({"prefix", "first", "last", "category", "apns"});
  ImsiRange range{.apns = read_apns(map)};
  if (const auto prefix = map.find("prefix")) {
    if (map.find("first") || map.find("last"))
      prefix->fail("a range has a prefix, or a first and a last IMSI");
    range.first = padded_prefix(*prefix, '0');
    range.last = padded_prefix(*prefix, '9');
  } else {
    range.first = map["first"].parsed(Imsi::parse);
    range.last = map["last"].parsed(Imsi::parse);
    if (range.first.text().size() != range.last.text().size())
      map["last"].fail("must have as many digits as the first");
    if (range.last < range.first) map["last"].fail("is below the first");
  }
  if (const auto category = map.find("category")) range.category = read_device_category(draft, *category);
  return range;
}

void read_ranges(Draft& draft, const std::vector<Node>& nodes) {
  std::vector<std::pair<ImsiRange, const Node*>> ranges;
  ranges.reserve(nodes.size());
  for (const Node& node : nodes) ranges.emplace_back(read_range(draft, node), &node);
  std::ranges::sort(ranges, {}, [](const auto& range) { return range.first.first; });
  for (std::size_t index = 0; index < ranges.size(); ++index) {
    if (index > 0 && ranges[index].first.first <= ranges[index - 1].first.last) {
      const auto [earlier, later] = std::minmax(ranges[index].second, ranges[index - 1].second);
      later->fail(fmt::format("overlaps the range on line {}", earlier->line()));
    }
    draft.policy.imsi_ranges.push_back(ranges[index].first);
  }
}

/// Without a word on it, unknown devices are in the last category of the stage table.
CategoryIndex default_category(const Draft& draft, const Map& devices) {
  const Plan& plan = draft.policy.plan;
  const auto named = devices.find("default_category");
  if (named && (plan.find_category(named->text()) || !draft.predates_stages(*named))) {
    return read_device_category(draft, *named);
  }
  const auto cells = draft.root["stages"].items().front().entries();
  for (const auto& cell : std::views::reverse(cells)) {
    if (const CategoryIndex category = draft.category(cell.key); category != plan.emergency) return category;
  }
  draft.root["stages"].fail("there must be a category beside that of emergency calls");
}

std::vector<std::string> read_apn_names(const std::optional<Node>& list, std::string_view fallback) {
  if (!list) return {std::string(fallback)};
  std::vector<std::string> apns;
  for (const Node& item : list->items()) apns.push_back(lower_case(read_name(item)));
  limit_count(*list, apns.size(), most_apns);
  return apns;
}

/// The default bearer of an IMS APN carries SIP, and so has QCI 5 (GSMA IR.92).
void default_to_signalling_qci(Policy& policy, const std::vector<std::string>& apns) {
  for (const std::string& name : apns) {
    const auto found = std::ranges::find(policy.apns, name, &ApnProfile::name);
    ApnProfile& apn =
        found != policy.apns.end() ? *found : policy.apns.emplace_back(ApnProfile{.name = name});
    if (!apn.qci) apn.qci = policy.find_application("signalling")->data_qci;
  }
}

}  // namespace

void read_connections(Draft& draft) {
  Policy& policy = draft.policy;
  const Map devices = draft.root.map("devices", {"default_category", "refuse_unknown", "ranges"});
  policy.default_category = default_category(draft, devices);
  devices.read("refuse_unknown", policy.refuse_unknown_devices);
  read_ranges(draft, devices.items("ranges"));
  policy.apns = read_apns(draft.root);

  const Map bearer = draft.root.map("default_bearer", {"qci", "ambr"});
  if (const auto qci = bearer.find("qci")) policy.default_qci = read_default_bearer_qci(*qci);
  const auto ambr = bearer.find("ambr");
  policy.default_ambr = ambr ? read_bearer_rates(*ambr) : both_ways(mbit_s(100));

  const Map emergency = draft.root.map("emergency", {"apns", "category", "callback_window"});
  policy.emergency_apns = read_apn_names(emergency.find("apns"), "sos");
  emergency.read("callback_window", policy.callback_window);
  policy.signalling_apns = read_apn_names(draft.root.find("signalling_apns"), "ims");
  default_to_signalling_qci(policy, policy.emergency_apns);
  default_to_signalling_qci(policy, policy.signalling_apns);
}

}  // namespace bluelight::reading
