#include "diameter/request/arrival.hpp"

#include <algorithm>

namespace bluelight::diameter {
namespace {

// RFC 7944 §9.1: 0 is the highest priority, and a request without DRMP counts as 10.
constexpr std::uint32_t last_emergency_drmp = 1;
constexpr std::uint32_t last_responder_drmp = 5;
constexpr std::uint32_t default_drmp = 10;

}  // namespace

Envelope::Envelope(const Message& request) : is_release(request.command() == Command::session_termination) {
  wire::RawAvp raw;
  for (std::string_view rest = request.avps(); wire::take_avp(rest, raw);) {
    if (raw.vendor != 0) continue;
    switch (raw.code) {
      case avp::session_id.code:
        if (session_id.empty()) session_id = raw.value;
        break;
      case avp::origin_host.code:
        origin_host = raw.value;
        break;
      case avp::origin_realm.code:
        origin_realm = raw.value;
        break;
      case avp::origin_state_id.code:
        state_id = decode_value<std::uint32_t>(raw.value).value_or(0);
        break;
      case avp::drmp.code:
        drmp = decode_value<std::uint32_t>(raw.value);
        break;
      case avp::cc_request_type.code:
        is_release =
            is_release || decode_value<CcRequestType>(raw.value) == CcRequestType::termination_request;
        break;
      case avp::proxy_info.code:
        has_proxy_info = true;
        break;
      case avp::oc_supported_features.code:
        takes_overload_reports = true;
        break;
      default:
        break;
    }
  }
}

Triage weigh(Triage triage, const Envelope& envelope) {
  const std::uint32_t drmp = envelope.drmp.value_or(default_drmp);
  if (drmp <= last_emergency_drmp) {
    triage.urgency = Urgency::emergency;
  } else if (drmp <= last_responder_drmp) {
    triage.urgency = std::min(triage.urgency, Urgency::responder);
  } else if (drmp > default_drmp && triage.urgency == Urgency::ordinary) {
    triage.urgency = Urgency::background;
  }
  triage.may_shed = triage.may_shed && !envelope.is_release && triage.urgency >= Urgency::ordinary;
  return triage;
}

}  // namespace bluelight::diameter
