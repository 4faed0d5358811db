#include "gx/procedures.hpp"
#include "gx/triggers.hpp"
#include "peers/avps.hpp"

namespace bluelight::gx {

diameter::Triage classify(const Engine& engine, const diameter::Message& ccr) {
  if (ccr.find(diameter::avp::cc_request_type) == diameter::CcRequestType::initial_request) {
    const Imsi imsi = peers::decode_imsi(ccr).value_or(Imsi{});
    return {.urgency = engine.urgency_of(imsi, ccr.find(diameter::avp::called_station_id).value_or(""))};
  }
  // A lost rule or address is a release, and a gateway would not report it again.
  const bool may_shed = !ccr.has(diameter::avp::charging_rule_report) &&
                        !has_trigger(ccr, diameter::EventTrigger::ue_ip_address_release);
  const ConnectionState* connection = engine.find_connection(ccr.session_id());
  if (connection == nullptr) return {.may_shed = may_shed};
  return {.urgency = engine.urgency_of(connection->imsi, connection->apn), .may_shed = may_shed};
}

}  // namespace bluelight::gx
