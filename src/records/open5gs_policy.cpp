#include "records/open5gs_policy.hpp"

#include <map>

#include <boost/json/serialize.hpp>
#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "policy/load.hpp"
#include "records/open5gs.hpp"
#include "records/parts.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::records {
namespace {

/// The line of each place, by a Field's path.
using Lines = std::map<std::string, int>;

/// A session is the same in YAML as in the database, so one reader serves both.
json::value yaml_as_json(const yaml::Node& node, const std::string& path, Lines& lines) {
  lines[path] = node.line();
  if (node.is_scalar()) return json::string(node.text());
  if (node.is_list()) {
    json::array list;
    for (const yaml::Node& item : node.items())
      list.push_back(yaml_as_json(item, fmt::format("{}[{}]", path, list.size()), lines));
    return list;
  }
  if (!node.is_map()) return nullptr;
  json::object object;
  for (const auto& [key, value] : node.entries())
    object[key.text()] = yaml_as_json(value, path + "." + key.text(), lines);
  return object;
}

int line_of(const Lines& lines, std::string path) {
  while (!lines.contains(path) && path.find('.') != std::string::npos) path.resize(path.rfind('.'));
  return lines.contains(path) ? lines.at(path) : 1;
}

std::string rates_yaml(Rates rates) {
  if (rates.uplink == rates.downlink) return format_bitrate(rates.uplink);
  return fmt::format("{{uplink: {}, downlink: {}}}", format_bitrate(rates.uplink),
                     format_bitrate(rates.downlink));
}

/// Writes lines at a depth.
class PolicyWriter {
 public:
  std::string text =
      "# Made by `bluelight import` from the policy of an Open5GS PCRF.\nextends: public-safety\n";

  void line(int depth, std::string_view content) { text += fmt::format("{:{}}{}\n", "", 2 * depth, content); }

  void apns(int depth, const std::vector<ApnProfile>& profiles) {
    line(depth, profiles.empty() ? "apns: {}" : "apns:");
    for (const ApnProfile& apn : profiles) {
      line(depth + 1, json::serialize(json::string(apn.name)) + ":");
      if (apn.qci) line(depth + 2, fmt::format("qci: {}", apn.qci->value));
      if (apn.arp) arp(depth + 2, *apn.arp);
      if (apn.ambr) line(depth + 2, "ambr: " + rates_yaml(*apn.ambr));
      if (!apn.rules.empty()) line(depth + 2, "rules:");
      for (const StaticRule& static_rule : apn.rules) rule(depth + 3, static_rule);
    }
  }

 private:
  void arp(int depth, Arp value) {
    line(depth, fmt::format("arp: {}", value.level.value));
    line(depth, fmt::format("may_preempt: {}", value.may_preempt));
    line(depth, fmt::format("preemptable: {}", value.preemptable));
  }

  void rule(int depth, const StaticRule& value) {
    line(depth, "- name: " + value.name);
    line(depth + 1, fmt::format("qci: {}", value.qos.qci.value));
    arp(depth + 1, value.qos.arp);
    if (value.qos.guaranteed != Rates{}) line(depth + 1, "guaranteed: " + rates_yaml(value.qos.guaranteed));
    if (value.qos.maximum != Rates{}) line(depth + 1, "maximum: " + rates_yaml(value.qos.maximum));
    line(depth + 1, "flows:");
    for (json::value& flow : flows_json(value.flows)) {
      // A policy's rule is for many devices, and the gateway applies it to each one's own address.
      flow.as_object().erase("device");
      line(depth + 2, "- " + json::serialize(flow));
    }
  }
};

struct RangePolicy {
  std::vector<std::pair<Imsi, Imsi>> ranges;  ///< With none, it is for every device.
  std::vector<ApnProfile> apns;
};

std::pair<Imsi, Imsi> read_supi_range(const Field& field) {
  const std::string text = field.text();
  const std::vector<std::string_view> ends = split(text, '-');
  const Expected<Imsi> first = Imsi::parse(trim(ends.front()));
  const Expected<Imsi> last = Imsi::parse(trim(ends.back()));
  if (ends.size() > 2 || !first || !last || *last < *first)
    field.refuse("is not a range such as 001010000000001-001019999999999");
  return {first.value_or(Imsi{}), last.value_or(Imsi{})};
}

std::vector<RangePolicy> read_range_policies(const Field& entries, std::vector<std::string>& warnings) {
  std::vector<RangePolicy> policies;
  for (const Field& entry : entries.items()) {
    RangePolicy& policy = policies.emplace_back();
    const Field ranges = entry["supi_range"];
    for (const Field& range : ranges.is_text() ? std::vector{ranges} : ranges.items())
      policy.ranges.push_back(read_supi_range(range));
    read_open5gs_sessions(entry["session"], policy.apns, warnings);
    for (const Field& slice : entry["slice"].items())
      read_open5gs_sessions(slice["session"], policy.apns, warnings);
    if (policy.apns.empty()) entry["session"].refuse("is required");
  }
  return policies;
}

/// Open5GS takes the first entry that matches, so none counts after one that is for every device.
std::string policy_yaml(const std::vector<RangePolicy>& policies) {
  PolicyWriter writer;
  for (const RangePolicy& policy : policies) {
    if (policy.ranges.empty()) {
      writer.apns(0, policy.apns);
      break;
    }
    if (&policy == &policies.front()) writer.text += "devices:\n  ranges:\n";
    for (const auto& [first, last] : policy.ranges) {
      writer.line(2, fmt::format("- first: \"{}\"", first.text()));
      writer.line(3, fmt::format("last: \"{}\"", last.text()));
      writer.apns(3, policy.apns);
    }
  }
  return std::move(writer.text);
}

}  // namespace

Expected<ConvertedPolicy> convert_open5gs_policy(std::string_view bytes, const std::string& file) {
  Lines lines;
  const Expected<json::value> document = yaml::attempt([&] {
    const yaml::Node root = yaml::parse(bytes, file);
    const std::optional<yaml::Node> policy = root.find("pcrf").value_or(root).find("policy");
    if (!policy || policy->items().empty()) {
      root.fail(
          "there is no 'policy' section; if the PCRF reads MongoDB, import an export of its subscribers");
    }
    json::object section;
    section["policy"] = yaml_as_json(*policy, "policy", lines);
    return json::value(std::move(section));
  });
  if (!document) return fail(document.error());

  ConvertedPolicy converted;
  const auto policies = read(
      *document, [&](const Field& root) { return read_range_policies(root["policy"], converted.warnings); });
  if (!policies)
    return fail(
        fmt::format("{}:{}: {}", file, line_of(lines, policies.error().field), policies.error().text()));
  converted.yaml = policy_yaml(*policies);
  if (const LoadedPolicy loaded = policy_from_text(converted.yaml); !loaded) {
    return fail(fmt::format("{}: it makes no valid policy: {}", file, loaded.error().cause));
  }
  return converted;
}

}  // namespace bluelight::records
