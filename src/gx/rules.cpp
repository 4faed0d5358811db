#include "gx/rules.hpp"

#include <cstdint>
#include <optional>

#include "base/flow_text.hpp"
#include "gx/triggers.hpp"
#include "peers/avps.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;
using diameter::Builder;
using diameter::EventTrigger;
using diameter::Group;

void add_arp(Builder& body, const Arp& arp) {
  using Capability = diameter::PreEmptionCapability;
  using Vulnerability = diameter::PreEmptionVulnerability;
  body.group(avp::allocation_retention_priority, [&] {
    body.add(avp::priority_level, arp.level.value);
    body.add(avp::pre_emption_capability, arp.may_preempt ? Capability::enabled : Capability::disabled);
    body.add(avp::pre_emption_vulnerability,
             arp.preemptable ? Vulnerability::enabled : Vulnerability::disabled);
  });
}

// A GBR bearer needs all four rates, even for media that flow one way only.
void add_qos(Builder& body, const Qos& qos) {
  const auto add = [&](const diameter::Avp<std::uint32_t>& kind, Bitrate rate) {
    if (rate.bit_s != 0 || qos.qci.guaranteed()) body.add(kind, peers::rate_value(rate));
  };
  body.group(avp::qos_information, [&] {
    body.add(avp::qos_class_identifier, qos.qci.value);
    add(avp::max_requested_bandwidth_ul, qos.maximum.uplink);
    add(avp::max_requested_bandwidth_dl, qos.maximum.downlink);
    add(avp::guaranteed_bitrate_ul, qos.guaranteed.uplink);
    add(avp::guaranteed_bitrate_dl, qos.guaranteed.downlink);
    add_arp(body, qos.arp);
  });
}

diameter::FlowDirection flow_direction_of(Direction direction) {
  if (direction == Direction::both) return diameter::FlowDirection::bidirectional;
  return direction == Direction::uplink ? diameter::FlowDirection::uplink : diameter::FlowDirection::downlink;
}

// TS 29.212 §5.4.2: on Gx every filter is written towards the device, and Flow-Direction says which way.
void add_flow(Builder& body, const Flow& flow) {
  body.group(avp::flow_information, [&] {
    body.add(avp::flow_description, IpFilter::towards_device(flow).text());
    body.add(avp::flow_direction, flow_direction_of(flow.direction));
  });
}

void add_charging(Builder& body, const RuleInstall& rule) {
  using diameter::Offline;
  using diameter::Online;
  const Charging& charging = rule.charging;
  body.add_if(avp::rating_group, charging.rating_group);
  if (charging.online)
    body.add(avp::online, *charging.online ? Online::enable_online : Online::disable_online);
  if (charging.offline) {
    body.add(avp::offline, *charging.offline ? Offline::enable_offline : Offline::disable_offline);
  }
  if (rule.charging_id.empty()) return;
  body.add(avp::af_charging_identifier, rule.charging_id);
  body.group(avp::flows, [&] { body.add(avp::media_component_number, rule.medium); });
}

void add_definition(Builder& body, const RuleInstall& rule) {
  body.add(avp::charging_rule_name, rule.name);
  for (const Flow& flow : rule.flows) add_flow(body, flow);
  body.add(avp::flow_status, static_cast<diameter::FlowStatus>(rule.gate));
  add_qos(body, rule.qos);
  body.add(avp::precedence, rule.precedence);
  add_charging(body, rule);
  if (rule.signalling) body.add(avp::af_signalling_protocol, diameter::AfSignallingProtocol::sip);
  if (rule.report_access) {
    body.add(avp::required_access_info, diameter::RequiredAccessInfo::user_location);
    body.add(avp::required_access_info, diameter::RequiredAccessInfo::ms_time_zone);
  }
  body.add_if(avp::sharing_key_dl, rule.sharing_key.downlink);
  body.add_if(avp::sharing_key_ul, rule.sharing_key.uplink);
}

/// PCC-Rule-Status is optional; without it, the failure code or the event tells.
std::optional<RuleReport::Status> reported_status(const Group& report, const Group& message) {
  using Status = RuleReport::Status;
  if (const auto status = report.find(avp::pcc_rule_status)) {
    if (*status == diameter::PccRuleStatus::active) return Status::active;
    return *status == diameter::PccRuleStatus::temporary_inactive ? Status::temporarily_inactive
                                                                  : Status::inactive;
  }
  if (has_trigger(message, EventTrigger::loss_of_bearer)) return Status::temporarily_inactive;
  if (report.has(avp::rule_failure_code)) return Status::inactive;
  if (has_trigger(message, EventTrigger::recovery_of_bearer) ||
      has_trigger(message, EventTrigger::successful_resource_allocation)) {
    return Status::active;
  }
  return std::nullopt;
}

}  // namespace

void add_removals(Builder& body, std::span<const std::string> names) {
  if (names.empty()) return;
  body.group(avp::charging_rule_remove, [&] {
    for (const std::string& name : names) body.add(avp::charging_rule_name, name);
  });
}

// One Charging-Rule-Install each, since Resource-Allocation-Notification covers all the rules in it.
void add_installs(Builder& body, std::span<const RuleInstall> installs) {
  for (const RuleInstall& rule : installs) {
    body.group(avp::charging_rule_install, [&] {
      body.group(avp::charging_rule_definition, [&] { add_definition(body, rule); });
      if (rule.report_allocation) {
        body.add(avp::resource_allocation_notification,
                 diameter::ResourceAllocationNotification::enable_notification);
      }
    });
  }
}

void add_default_bearer(Builder& body, const DefaultBearer& bearer) {
  body.group(avp::qos_information, [&] {
    body.add(avp::apn_aggregate_max_bitrate_ul, peers::rate_value(bearer.ambr.uplink));
    body.add(avp::apn_aggregate_max_bitrate_dl, peers::rate_value(bearer.ambr.downlink));
  });
  body.group(avp::default_eps_bearer_qos, [&] {
    body.add(avp::qos_class_identifier, bearer.qci.value);
    add_arp(body, bearer.arp);
  });
}

DefaultBearer decode_default_bearer(const Group& ccr, DefaultBearer bearer) {
  const Group ambr = ccr.find(avp::qos_information).value_or(Group{});
  if (const auto rate = ambr.find(avp::apn_aggregate_max_bitrate_ul)) bearer.ambr.uplink = {*rate};
  if (const auto rate = ambr.find(avp::apn_aggregate_max_bitrate_dl)) bearer.ambr.downlink = {*rate};

  const Group qos = ccr.find(avp::default_eps_bearer_qos).value_or(Group{});
  const std::uint32_t qci = qos.find(avp::qos_class_identifier).value_or(0);
  if (qci >= 1 && qci <= UINT8_MAX) bearer.qci = {static_cast<std::uint8_t>(qci)};

  const Group arp = qos.find(avp::allocation_retention_priority).value_or(Group{});
  const std::uint32_t level = arp.find(avp::priority_level).value_or(0);
  if (level < 1 || level > ArpLevel{}.value) return bearer;
  bearer.arp = {{static_cast<std::uint8_t>(level)},
                arp.find(avp::pre_emption_capability) == diameter::PreEmptionCapability::enabled,
                arp.find(avp::pre_emption_vulnerability) != diameter::PreEmptionVulnerability::disabled};
  return bearer;
}

std::vector<RuleReport> decode_rule_reports(const Group& message) {
  std::vector<RuleReport> reports;
  for (const Group report : message.all(avp::charging_rule_report)) {
    const auto status = reported_status(report, message);
    if (!status) continue;
    const auto failure = report.find(avp::rule_failure_code).value_or(diameter::RuleFailureCode{});
    for (const std::string_view name : report.all(avp::charging_rule_name)) {
      reports.push_back({std::string(name), *status, static_cast<std::uint32_t>(failure)});
    }
  }
  return reports;
}

}  // namespace bluelight::gx
