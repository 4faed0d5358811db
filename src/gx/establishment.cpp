#include <utility>

#include "gx/answer.hpp"
#include "gx/features.hpp"
#include "gx/location.hpp"
#include "gx/procedures.hpp"
#include "gx/triggers.hpp"
#include "peers/avps.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;

/// One that names no features at all is given the benefit of the doubt.
bool gives_access_reports(const diameter::Message& ccr) {
  constexpr std::uint32_t needed = peers::feature_list({Feature::network_location});
  return (peers::offered_features(ccr).value_or(needed) & needed) != 0;
}

diameter::Decoded<OpenConnection> decode_initial_ccr(const peers::Incoming& ccr) {
  const auto imsi = peers::decode_imsi(ccr.message);
  if (!imsi) return fail(imsi.error());
  const auto addresses = peers::decode_addresses(ccr.message);
  if (!addresses) return fail(addresses.error());
  const auto location = decode_location(ccr.message);
  if (!location) return fail(location.error());

  return OpenConnection{.gateway = ccr.peer.id,
                        .session = ccr.session,
                        .imsi = *imsi,
                        .apn = ccr.message.find(avp::called_station_id).value_or(""),
                        .ipv4 = addresses->ipv4,
                        .ipv6 = addresses->ipv6,
                        .location = *location,
                        .reports_access = gives_access_reports(ccr.message)};
}

// §4.5.10: the network sets up bearers wherever the device lets it.
void add_bearer_control_mode(diameter::Builder& cca, const diameter::Message& ccr) {
  using Mode = diameter::BearerControlMode;
  const auto support = ccr.find(avp::network_request_support);
  if (!support) return;
  cca.add(avp::bearer_control_mode,
          *support == diameter::NetworkRequestSupport::supported ? Mode::ue_nw : Mode::ue_only);
}

}  // namespace

void establish(const peers::Sides& sides, const peers::Incoming& ccr, const Options& options) {
  const auto command = decode_initial_ccr(ccr);
  if (!command) return ccr.reply.refuse(command.error());
  sides.trace(command->imsi, ccr.session);

  const ConnectionState* namesake = sides.runtime.view().find_connection(ccr.session);
  if (namesake != nullptr && namesake->gateway != ccr.peer.id) {
    return ccr.reply.refuse(peers::session_taken(ccr.message));
  }

  const Time now = sides.runtime.now();
  const auto grant = sides.runtime.engine().open_connection(*command, now);
  if (!grant) return refuse(ccr, grant.error());

  diameter::Builder cca;
  peers::agree_features(cca, ccr.message, features);
  if (ccr.peer.profile->takes_event_triggers) {
    add_bearer_control_mode(cca, ccr.message);
    add_event_triggers(cca, {grant->wants_location, command->reports_access}, options);
    add_revalidation_time(cca, options, now);
  }
  add_grant(cca, *grant);
  sides.confirm(ccr.reply, grant->urgency, std::move(cca));
}

}  // namespace bluelight::gx
