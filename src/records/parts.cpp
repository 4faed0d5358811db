#include "records/parts.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/flow_text.hpp"
#include "base/text.hpp"
#include "base/units.hpp"

namespace bluelight::records {
namespace {

void put_end(json::object& object, const std::string& name, const FlowEnd& end) {
  if (!end.address.is_any()) object[name] = end.address.text();
  if (!end.ports.is_any()) object[name + "_ports"] = ports_json(end.ports);
}

FlowEnd read_end(const Field& address, const Field& ports) {
  return {address ? address.parsed(IpPrefix::parse) : IpPrefix{}, ports ? read_ports(ports) : PortRange{}};
}

Flow read_flow(const Field& field) {
  if (field.is_text()) return field.parsed(IpFilter::parse).flow();
  field.allow({"direction", "protocol", "remote", "remote_ports", "device", "device_ports"});
  Flow flow{.remote = read_end(field["remote"], field["remote_ports"]),
            .device = read_end(field["device"], field["device_ports"])};
  if (const Field direction = field["direction"]) flow.direction = direction.choice<Direction>();
  if (const Field protocol = field["protocol"]) {
    flow.protocol = protocol.is_text() ? protocol.parsed(parse_protocol)
                                       : static_cast<std::uint8_t>(protocol.integer(0, 255));
  }
  return flow;
}

json::object arp_json(Arp arp) {
  return {{"level", arp.level.value}, {"may_preempt", arp.may_preempt}, {"preemptable", arp.preemptable}};
}

Arp read_arp(const Field& field) {
  field.allow({"level", "may_preempt", "preemptable"});
  return {ArpLevel{static_cast<std::uint8_t>(field["level"].integer(1, 15))},
          field["may_preempt"].optional_flag().value_or(false),
          field["preemptable"].optional_flag().value_or(true)};
}

json::object static_rule_json(const StaticRule& rule) {
  json::object object{{"name", rule.name}, {"qci", rule.qos.qci.value}, {"arp", arp_json(rule.qos.arp)}};
  if (rule.qos.guaranteed != Rates{}) object["guaranteed"] = rates_json(rule.qos.guaranteed);
  if (rule.qos.maximum != Rates{}) object["maximum"] = rates_json(rule.qos.maximum);
  object["flows"] = flows_json(rule.flows);
  put_filled(object, "charging", charging_json(rule.charging));
  return object;
}

StaticRule read_static_rule(const Field& field) {
  field.allow({"name", "qci", "arp", "guaranteed", "maximum", "flows", "charging"});
  StaticRule rule{field["name"].id(),
                  {read_qci(field["qci"]), read_arp(field["arp"]), read_rates(field["guaranteed"]),
                   read_rates(field["maximum"])},
                  read_flows(field["flows"]),
                  read_charging(field["charging"])};
  if (rule.flows.empty()) field["flows"].refuse("a rule needs at least one");
  if (rule.qos.guaranteed != Rates{} && !rule.qos.qci.guaranteed()) {
    field["guaranteed"].refuse(fmt::format("QCI {} has no guaranteed bit rate", rule.qos.qci.value));
  }
  return rule;
}

template <class Named>
void refuse_repeat(const Field& field, const std::vector<Named>& so_far) {
  if (std::ranges::count(so_far, so_far.back().name, &Named::name) > 1) field["name"].refuse("comes twice");
}

ApnProfile read_apn(const Field& field) {
  field.allow({"name", "qci", "arp", "ambr", "rules"});
  ApnProfile apn{.name = read_apn_name(field["name"])};
  if (const Field qci = field["qci"]) {
    apn.qci = read_qci(qci);
    if (apn.qci->guaranteed()) qci.refuse("a default bearer cannot have a QCI with a guaranteed bit rate");
  }
  if (const Field arp = field["arp"]) apn.arp = read_arp(arp);
  if (const Field ambr = field["ambr"]) apn.ambr = read_rates(ambr);
  for (const Field& rule : field["rules"].items(max_static_rules)) {
    apn.rules.push_back(read_static_rule(rule));
    refuse_repeat(rule, apn.rules);
  }
  return apn;
}

}  // namespace

void put(json::object& object, std::string_view key, std::string_view text) {
  if (!text.empty()) object[key] = text;
}

void put(json::object& object, std::string_view key, const std::vector<std::string>& texts) {
  if (!texts.empty()) object[key] = json::array(texts.begin(), texts.end());
}

void put(json::object& object, std::string_view key, std::optional<bool> flag) {
  if (flag.has_value()) object[key] = *flag;
}

void put(json::object& object, std::string_view key, Time time) {
  if (time != Time{}) object[key] = format_time(time);
}

void put_filled(json::object& object, std::string_view key, json::value list_or_object) {
  const json::array* list = list_or_object.if_array();
  if (list != nullptr ? list->empty() : list_or_object.as_object().empty()) return;
  object[key] = std::move(list_or_object);
}

json::value rates_json(Rates rates) {
  return json::object{{"uplink", format_bitrate(rates.uplink)}, {"downlink", format_bitrate(rates.downlink)}};
}

Rates read_rates(const Field& field) {
  if (!field) return {};
  if (!field.is_object()) return both_ways(field.bitrate());
  field.allow({"uplink", "downlink"});
  return {field["uplink"].bitrate(), field["downlink"].bitrate()};
}

json::value ports_json(PortRange ports) {
  if (ports.first == ports.last) return ports.first;
  return json::string(fmt::format("{}-{}", ports.first, ports.last));
}

PortRange read_ports(const Field& field) {
  if (field.is_text()) return field.parsed(parse_ports);
  const auto port = static_cast<std::uint16_t>(field.integer(0, 65535));
  return {port, port};
}

json::array flows_json(const std::vector<Flow>& flows) {
  return list_of(flows, [](const Flow& flow) {
    json::object object{{"direction", name_of(flow.direction)}};
    if (flow.protocol != 0) object["protocol"] = flow.protocol;
    put_end(object, "remote", flow.remote);
    put_end(object, "device", flow.device);
    return object;
  });
}

std::vector<Flow> read_flows(const Field& field) {
  std::vector<Flow> flows;
  for (const Field& flow : field.items(max_flows)) flows.push_back(read_flow(flow));
  return flows;
}

json::object charging_json(const Charging& charging) {
  json::object object;
  if (charging.rating_group) object["rating_group"] = *charging.rating_group;
  put(object, "online", charging.online);
  put(object, "offline", charging.offline);
  return object;
}

Charging read_charging(const Field& field) {
  if (!field) return {};
  field.allow({"rating_group", "online", "offline"});
  Charging charging{.online = field["online"].optional_flag(), .offline = field["offline"].optional_flag()};
  if (const Field group = field["rating_group"]) {
    charging.rating_group = static_cast<std::uint32_t>(group.integer(0, UINT32_MAX));
  }
  return charging;
}

std::string read_apn_name(const Field& field) {
  constexpr std::size_t longest = 100;  // TS 23.003 §9.1
  std::string name = lower_case(trim(field.text(longest)));
  if (name.empty() ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") != std::string::npos) {
    field.refuse("an APN has letters, digits, '-', '_' and '.'");
  }
  return name;
}

Qci read_qci(const Field& field) { return {static_cast<std::uint8_t>(field.integer(1, 254))}; }

json::array apns_json(const std::vector<ApnProfile>& apns) {
  return list_of(apns, [](const ApnProfile& apn) {
    json::object object{{"name", apn.name}};
    if (apn.qci) object["qci"] = apn.qci->value;
    if (apn.arp) object["arp"] = arp_json(*apn.arp);
    if (apn.ambr) object["ambr"] = rates_json(*apn.ambr);
    put_filled(object, "rules", list_of(apn.rules, static_rule_json));
    return object;
  });
}

std::vector<ApnProfile> read_apns(const Field& field) {
  std::vector<ApnProfile> apns;
  for (const Field& apn : field.items(max_apns)) {
    apns.push_back(read_apn(apn));
    refuse_repeat(apn, apns);
  }
  return apns;
}

}  // namespace bluelight::records
