#include "lab/load/gateway.hpp"

namespace bluelight::lab {

// TS 29.212 §4.5.1.
void Gateway::attach(DeviceNumber device, std::string_view apn, diameter::AnswerHandler on_answer) {
  using namespace diameter;
  Builder ccr;
  ccr.add(avp::cc_request_type, CcRequestType::initial_request).add(avp::cc_request_number, 0);
  ccr.group(avp::subscription_id, [&] {
    ccr.add(avp::subscription_id_type, SubscriptionIdType::end_user_imsi);
    ccr.add(avp::subscription_id_data, imsi_of(device));
  });
  ccr.add(avp::network_request_support, NetworkRequestSupport::supported);
  ccr.add(avp::framed_ip_address, framed(address_of(device)));
  ccr.add(avp::ip_can_type, IpCanType::eps).add(avp::rat_type, RatType::eutran);
  ccr.add(avp::called_station_id, apn);
  send(Command::credit_control, session_id(device), std::move(ccr), std::move(on_answer));
}

void Gateway::detach(DeviceNumber device, diameter::AnswerHandler on_answer) {
  using namespace diameter;
  Builder ccr;
  ccr.add(avp::cc_request_type, CcRequestType::termination_request).add(avp::cc_request_number, 1);
  ccr.add(avp::termination_cause, TerminationCause::logout);
  send(Command::credit_control, session_id(device), std::move(ccr), std::move(on_answer));
}

void Gateway::on_request(std::uint64_t number, const diameter::Message& request) {
  if (on_rar_ && number < max_devices) on_rar_(static_cast<DeviceNumber>(number), request);
}

std::optional<std::uint32_t> installed_arp(const diameter::Message& rar) {
  using namespace diameter;
  std::optional<Group> group = rar;
  for (const auto& inner : {avp::charging_rule_install, avp::charging_rule_definition, avp::qos_information,
                            avp::allocation_retention_priority}) {
    if (group) group = group->find(inner);
  }
  return group ? group->find(avp::priority_level) : std::nullopt;
}

}  // namespace bluelight::lab
