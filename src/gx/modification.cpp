#include <optional>
#include <string>
#include <utility>

#include "gx/answer.hpp"
#include "gx/location.hpp"
#include "gx/procedures.hpp"
#include "gx/rules.hpp"
#include "gx/triggers.hpp"
#include "peers/avps.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;
using diameter::EventTrigger;

/// What becomes of the connection's address of one family, given the one that the CCR names.
std::optional<IpPrefix> changed_address(const diameter::Message& ccr, const IpPrefix& named,
                                        const IpPrefix& held) {
  if (named.is_any()) return std::nullopt;
  if (has_trigger(ccr, EventTrigger::ue_ip_address_release)) {
    if (named == held) return IpPrefix{};
    if (!has_trigger(ccr, EventTrigger::ue_ip_address_allocate)) return std::nullopt;
  }
  return named == held ? std::nullopt : std::optional(named);
}

// §4.5.22
std::optional<AccessReport> decode_access_report(const diameter::Message& ccr) {
  if (!has_trigger(ccr, EventTrigger::access_network_info_report)) return std::nullopt;
  return AccessReport{.user_location = std::string(ccr.find(avp::tgpp_user_location_info).value_or("")),
                      .time_zone = std::string(ccr.find(avp::tgpp_ms_timezone).value_or("")),
                      .serving_network = std::string(ccr.find(avp::tgpp_sgsn_mcc_mnc).value_or(""))};
}

// §4.5.5: the gateway took a change of the default bearer, and then could not make it.
std::optional<DefaultBearer> decode_kept_bearer(const diameter::Message& ccr, const DefaultBearer& believed) {
  if (!has_trigger(ccr, EventTrigger::apn_ambr_modification_failure) &&
      !has_trigger(ccr, EventTrigger::default_eps_bearer_qos_modification_failure)) {
    return std::nullopt;
  }
  return decode_default_bearer(ccr, believed);
}

diameter::Decoded<UpdateConnection> decode_update_ccr(const diameter::Message& ccr,
                                                      const ConnectionState& connection) {
  if (has_trigger(ccr, EventTrigger::resource_modification_request)) {
    return fail(diameter::Error{diameter::ExperimentalResultCode::traffic_mapping_info_rejected,
                                "a device gets a bearer only through an AF, not at its own request"});
  }
  const auto addresses = peers::decode_addresses(ccr);
  if (!addresses) return fail(addresses.error());
  const auto location = decode_location(ccr, connection.location);
  if (!location) return fail(location.error());

  UpdateConnection command{.session = ccr.session_id(),
                           .ipv4 = changed_address(ccr, addresses->ipv4, connection.ipv4),
                           .ipv6 = changed_address(ccr, addresses->ipv6, connection.ipv6),
                           .reports = decode_rule_reports(ccr),
                           .access_report = decode_access_report(ccr),
                           .kept_bearer = decode_kept_bearer(ccr, connection.default_bearer),
                           .revalidate = has_trigger(ccr, EventTrigger::revalidation_timeout)};
  if (*location != connection.location) command.location = *location;
  // Only the IPv4 address can go while the connection stays, so a release need not name it.
  if (addresses->empty() && has_trigger(ccr, EventTrigger::ue_ip_address_release)) command.ipv4 = IpPrefix{};
  return command;
}

}  // namespace

// A CCR that crosses a RAR of ours is served, not refused as a pending transaction (TS 29.213 §8.2): the
// engine sends whatever is still different once that RAR is answered.
void modify(const peers::Sides& sides, const peers::Incoming& ccr, const Options& options) {
  const ConnectionState* connection = own_connection(sides.runtime.view(), ccr);
  if (connection == nullptr) return refuse(ccr, Refusal::unknown_session);

  const auto command = decode_update_ccr(ccr.message, *connection);
  if (!command) return ccr.reply.refuse(command.error());

  const Time now = sides.runtime.now();
  const auto grant = sides.runtime.engine().update_connection(*command, now);
  if (!grant) return refuse(ccr, grant.error());

  diameter::Builder cca;
  if (command->revalidate) add_revalidation_time(cca, options, now);
  add_grant(cca, *grant);
  sides.confirm(ccr.reply, grant->urgency, std::move(cca));
}

}  // namespace bluelight::gx
