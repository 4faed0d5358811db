#include "rx/answer.hpp"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <span>
#include <string>

#include "rx/features.hpp"
#include "rx/request.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;
using diameter::Builder;

diameter::Result result_for(Refusal refusal) {
  using Code = diameter::ExperimentalResultCode;
  if (is_temporary(refusal)) return Code::requested_service_temporarily_not_authorized;
  switch (refusal) {
    case Refusal::no_connection:
    case Refusal::ambiguous_address:
      return Code::ip_can_session_not_available;
    case Refusal::emergency_use_only:
      return Code::unauthorized_non_emergency_session;
    case Refusal::too_many_flows:
      return Code::filter_restrictions;
    case Refusal::call_ended:
    case Refusal::unknown_session:
      return diameter::ResultCode::unknown_session_id;
    default:
      return Code::requested_service_not_authorized;
  }
}

diameter::Error error_for(Refusal refusal, const diameter::Message& aar) {
  const diameter::Result result = result_for(refusal);
  std::string cause(describe(refusal));
  if (result != diameter::ExperimentalResultCode::ip_can_session_not_available) {
    return {result, std::move(cause)};
  }
  const auto& address = aar.has(avp::framed_ip_address) ? avp::framed_ip_address : avp::framed_ipv6_prefix;
  return aar.blame(address, result, std::move(cause));
}

// §5.3.24
void add_acceptable_service(Builder& aaa, std::span<const AcceptableMedium> media) {
  if (media.empty()) return;
  aaa.group(avp::acceptable_service_info, [&] {
    for (const AcceptableMedium& medium : media) {
      aaa.group(avp::media_component_description, [&] {
        aaa.add(avp::media_component_number, medium.number);
        aaa.add(avp::max_requested_bandwidth_ul, peers::rate_value(medium.maximum.uplink));
        aaa.add(avp::max_requested_bandwidth_dl, peers::rate_value(medium.maximum.downlink));
      });
    }
  });
}

/// What the AAR asked about the connection behind its call.
void add_requested_data(Builder& aaa, const Engine& engine, const diameter::Message& aar) {
  constexpr std::uint32_t epc_identities = 1;
  const bool wants_identity = (aar.find(avp::af_requested_data).value_or(0) & epc_identities) != 0;
  const bool wants_report = asks_for_access_report(aar);
  if (!wants_identity && !wants_report) return;
  const CallState* call = engine.find_call(aar.session_id());
  const ConnectionState* connection = call != nullptr ? engine.find_connection(call->connection) : nullptr;
  if (connection == nullptr) return;

  // §A.5: a call centre learns who is behind an emergency call that has no IMS registration.
  const bool emergency = std::ranges::count(engine.policy().emergency_apns, connection->apn) != 0;
  if (wants_identity && emergency && !connection->imsi.empty()) {
    aaa.group(avp::subscription_id, [&] {
      aaa.add(avp::subscription_id_type, diameter::SubscriptionIdType::end_user_imsi);
      aaa.add(avp::subscription_id_data, connection->imsi.text());
    });
  }
  // §4.4.6.7: the AF is not left waiting for a report that will never come.
  if (wants_report &&
      !(connection->reports_access && engine.peer(connection->gateway).gateway.reports_rules)) {
    aaa.add(avp::netloc_access_support, diameter::NetlocAccessSupport::not_supported);
  }
}

}  // namespace

void send_aaa(const Engine& engine, const diameter::Reply& reply, const CallAnswer& decision) {
  const diameter::Message& aar = reply.request();
  Builder aaa;
  peers::agree_features(aaa, aar, features);
  add_acceptable_service(aaa, decision.acceptable);
  if (!decision.refusal) {
    add_requested_data(aaa, engine, aar);
    return reply.send(diameter::ResultCode::success, aaa);
  }
  if (is_temporary(*decision.refusal)) {
    const auto seconds = std::chrono::ceil<std::chrono::seconds>(decision.retry_after);
    aaa.add(avp::retry_interval, static_cast<std::uint32_t>(seconds.count()));
  }
  reply.refuse(error_for(*decision.refusal, aar), std::move(aaa));
}

}  // namespace bluelight::rx
