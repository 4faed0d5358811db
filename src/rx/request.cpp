#include "rx/request.hpp"

#include <utility>

#include "peers/avps.hpp"
#include "rx/actions.hpp"
#include "rx/claims.hpp"
#include "rx/media.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;

diameter::Decoded<void> merge_service(AuthoriseCall& command, const peers::Incoming& aar,
                                      const MediaContext& context) {
  const diameter::Message& message = aar.message;
  Service& service = command.service;
  // The claims go first, since they say what a medium without a Media-Type is.
  if (auto merged = merge_claims(service, message, aar.peer.mission_critical); !merged) return merged;
  if (auto merged = merge_media(service, message, context); !merged) return merged;

  if (const auto id = message.find(avp::af_charging_identifier)) service.charging_id = *id;
  service.preliminary =
      message.find(avp::service_info_status) == diameter::ServiceInfoStatus::preliminary_service_information;
  for (const diameter::SpecificAction action : message.all(avp::specific_action)) {
    if (const auto notice = notice_of(action)) service.notices.add(*notice);
  }
  command.wants_access_report = asks_for_access_report(message);
  return {};
}

diameter::Error no_address() {
  diameter::Error error = diameter::missing(avp::framed_ip_address, 4);
  error.result = diameter::ExperimentalResultCode::ip_can_session_not_available;
  error.message = "a new call needs the device's Framed-IP-Address or Framed-IPv6-Prefix";
  return error;
}

}  // namespace

diameter::Decoded<AuthoriseCall> decode_initial_aar(const peers::Incoming& aar, const Options& limits) {
  const auto device = peers::decode_addresses(aar.message);
  if (!device) return fail(device.error());
  if (device->empty()) return fail(no_address());

  // The IMSI only chooses among connections, so a call is not refused over a bad one.
  AuthoriseCall command{.af = aar.peer.id,
                        .session = aar.session,
                        .ipv4 = device->ipv4,
                        .ipv6 = device->ipv6,
                        .imsi = peers::decode_imsi(aar.message).value_or(Imsi{}),
                        .apn = aar.message.find(avp::called_station_id).value_or(""),
                        .ip_domain = aar.message.find(avp::ip_domain_id).value_or("")};
  const auto merged = merge_service(command, aar, {*aar.peer.profile, limits, *device});
  if (!merged) return fail(merged.error());
  return command;
}

diameter::Decoded<AuthoriseCall> decode_update_aar(const peers::Incoming& aar, const Options& limits,
                                                   const CallState& call, const ConnectionState* connection) {
  auto device = peers::decode_addresses(aar.message);
  if (!device) return fail(device.error());
  if (device->empty() && connection != nullptr) *device = {connection->ipv4, connection->ipv6};

  AuthoriseCall command{.af = aar.peer.id, .session = aar.session, .service = call.service};
  const auto merged = merge_service(command, aar, {*aar.peer.profile, limits, *device});
  if (!merged) return fail(merged.error());
  return command;
}

bool asks_for_access_report(const diameter::Group& aar) {
  if (!aar.has(avp::required_access_info)) return false;
  for (const diameter::SpecificAction action : aar.all(avp::specific_action)) {
    if (action == action_of(Notice::access_report)) return true;
  }
  return false;
}

}  // namespace bluelight::rx
