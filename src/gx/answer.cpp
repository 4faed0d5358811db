#include "gx/answer.hpp"

#include <string>

#include "gx/features.hpp"
#include "gx/rules.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;
using diameter::EventTrigger;
using diameter::ResultCode;

diameter::Error error_for(Refusal refusal, const peers::Incoming& ccr) {
  std::string cause(describe(refusal));
  switch (refusal) {
    case Refusal::unknown_session:
      return peers::unknown_session(ccr.message);
    case Refusal::unknown_device:
      return {ResultCode::user_unknown, std::move(cause)};
    case Refusal::too_many_connections:
      return {ResultCode::resources_exceeded, std::move(cause)};
    case Refusal::imsi_required: {
      diameter::Error error = diameter::missing(avp::subscription_id);
      if (ccr.peer.profile->takes_experimental_results) {
        error.result = diameter::ExperimentalResultCode::initial_parameters;
      }
      error.message = std::move(cause);
      return error;
    }
    default:
      return {ResultCode::authorization_rejected, std::move(cause)};
  }
}

/// A gateway that names its features and leaves this one out may refuse the trigger as unknown.
bool may_report_access(const diameter::Message& ccr) {
  constexpr std::uint32_t needed = peers::feature_list({Feature::network_location});
  return (peers::offered_features(ccr).value_or(needed) & needed) != 0;
}

}  // namespace

void add_grant(diameter::Builder& cca, const ConnectionGrant& grant) {
  add_installs(cca, grant.installs);
  if (grant.default_bearer) add_default_bearer(cca, *grant.default_bearer);
}

void add_event_triggers(diameter::Builder& cca, const peers::Incoming& ccr, const ConnectionGrant& grant,
                        const Options& options, Time now) {
  for (const EventTrigger trigger :
       {EventTrigger::loss_of_bearer, EventTrigger::recovery_of_bearer, EventTrigger::ue_ip_address_allocate,
        EventTrigger::ue_ip_address_release, EventTrigger::successful_resource_allocation}) {
    cca.add(avp::event_trigger, trigger);
  }
  if (may_report_access(ccr.message)) cca.add(avp::event_trigger, EventTrigger::access_network_info_report);
  if (grant.wants_location) {
    cca.add(avp::event_trigger, EventTrigger::user_location_change);
    cca.add(avp::event_trigger, EventTrigger::tai_change);
    cca.add(avp::event_trigger, EventTrigger::ecgi_change);
  }
  if (options.revalidation != Duration::zero()) {
    cca.add(avp::event_trigger, EventTrigger::revalidation_timeout);
    cca.add(avp::revalidation_time, now + options.revalidation);
  }
}

void refuse(const peers::Incoming& ccr, Refusal refusal) { ccr.reply.refuse(error_for(refusal, ccr)); }

const ConnectionState* own_connection(const Engine& engine, const peers::Incoming& ccr) {
  const ConnectionState* connection = engine.find_connection(ccr.session);
  return connection != nullptr && connection->gateway == ccr.peer.id ? connection : nullptr;
}

}  // namespace bluelight::gx
