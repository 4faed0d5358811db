// A series of Gx and Rx messages, through the decoders and the engine to the answers and the store.
//
// The header's identifiers are the script: Hop-by-Hop chooses the peer, End-to-End the time that passes
// first, and the T flag lets a request overtake the answers that the peers still owe.

#include <array>

#include <fmt/core.h>

#include "diameter/samples.hpp"
#include "fuzz/rig/core.hpp"
#include "fuzz/rig/messages.hpp"
#include "fuzz/rig/scripted_node.hpp"
#include "gx/edge.hpp"
#include "rx/edge.hpp"

namespace bluelight::fuzz {
namespace {

namespace avp = diameter::avp;
namespace samples = diameter::testing;
using diameter::Builder;
using diameter::CcRequestType;

void fuzz_sessions(std::string_view input) {
  constexpr auto pauses_s = std::to_array({0, 0, 0, 1, 5, 60, 7200, 90'000});
  Core core;
  ScriptedNode node;
  peers::Peers peers(node, core);
  const gx::Edge gx(node, core, peers);
  const rx::Edge rx(node, core, peers);
  const auto agree_to_all = [&] {
    for (int answers = 0; node.agree(); ++answers) {
      require(answers < 1000, "the requests to peers come to an end");
      core.settle();
    }
  };

  for (const diameter::Message& message : messages_in(input)) {
    if (message.is_request() && (message.flags() & diameter::wire::retransmitted_flag) == 0) agree_to_all();
    if (const int pause = pauses_s.at(message.end_to_end() % pauses_s.size()))
      core.pass(std::chrono::seconds{pause});
    message.is_request() ? node.receive_request(message) : node.receive_answer(message);
    core.settle();
  }
  agree_to_all();
  core.pass(std::chrono::seconds{5});
  require(node.unanswered() == 0, "every request is answered");
  core.require_restart();
}

/// The messages as one input, with no pauses, from the peer with the standard profile or else the other.
std::string script(std::initializer_list<diameter::Message> messages, std::uint32_t peer = 0) {
  std::string bytes;
  for (const diameter::Message& message : messages) {
    diameter::append_message(bytes, {message.command(), message.application(), message.flags(), peer},
                             message.avps());
  }
  return bytes;
}

std::string address_of(unsigned device) { return {10, 0, 0, static_cast<char>(device)}; }

Builder in_cell(char cell) {
  using std::string_literals::operator""s;
  return Builder().add(avp::tgpp_user_location_info,
                       "\x82\x00\xf1\x10\x00\x07\x00\xf1\x10\x00\x00\x10"s + cell);
}

Builder subscriber(unsigned device) {
  Builder avps;
  return avps.group(avp::subscription_id, [&] {
    avps.add(avp::subscription_id_type, diameter::SubscriptionIdType::end_user_imsi);
    avps.add(avp::subscription_id_data, imsi_of(device).text());
  });
}

diameter::Message gx_request(unsigned device, CcRequestType type, const Builder& avps = {}) {
  return samples::ccr(fmt::format("gx;{}", device), type, avps);
}

diameter::Message attach(unsigned device, std::string_view apn = "ims") {
  Builder avps = in_cell(1).append(subscriber(device).bytes());
  avps.add(avp::framed_ip_address, address_of(device)).add(avp::called_station_id, apn);
  avps.add(avp::network_request_support, diameter::NetworkRequestSupport{1});
  avps.group(avp::supported_features, [&] {
    avps.add(avp::vendor_id, diameter::vendor_3gpp).add(avp::feature_list_id, 1).add(avp::feature_list, ~0U);
  });
  return gx_request(device, CcRequestType::initial_request, avps);
}

/// With every AVP that the decoder reads in one.
Builder medium(unsigned device, diameter::MediaType type, std::uint32_t bit_s) {
  const auto number = 1 + static_cast<std::uint32_t>(type);
  Builder avps;
  return avps.group(avp::media_component_description, [&] {
    avps.add(avp::media_component_number, number).add(avp::media_type, type);
    avps.add(avp::max_requested_bandwidth_ul, bit_s).add(avp::max_requested_bandwidth_dl, bit_s);
    avps.add(avp::min_requested_bandwidth_ul, bit_s / 2).add(avp::min_requested_bandwidth_dl, bit_s / 2);
    avps.add(avp::rs_bandwidth, 600).add(avp::rr_bandwidth, 2000).add(avp::sharing_key_ul, 1);
    avps.add(avp::flow_status, diameter::FlowStatus::enabled);
    avps.add(avp::priority_sharing_indicator, diameter::PrioritySharingIndicator{0});
    for (const std::uint32_t rtcp : {0U, 1U}) {
      const std::string near = fmt::format("10.0.0.{} {}", device, 4000 + 2 * number + rtcp);
      avps.group(avp::media_sub_component, [&] {
        avps.add(avp::flow_number, 1 + rtcp).add(avp::flow_usage, static_cast<diameter::FlowUsage>(rtcp));
        avps.add(avp::flow_description, "permit out 17 from 192.0.2.30 to " + near);
        avps.add(avp::flow_description, "permit in 17 from " + near + " to 192.0.2.30");
      });
    }
  });
}

diameter::Message call(unsigned device, Builder avps = {}) {
  avps.add(avp::framed_ip_address, address_of(device));
  avps.append(medium(device, diameter::MediaType::audio, 50'000).bytes());
  for (const int action : {2, 3, 4, 8, 9, 12})
    avps.add(avp::specific_action, diameter::SpecificAction{action});
  return samples::aar(fmt::format("rx;{}", device), avps);
}

/// Of the first rule of the first call.
Builder rule_report(diameter::PccRuleStatus status, int trigger) {
  Builder avps = Builder().add(avp::event_trigger, diameter::EventTrigger{trigger});
  return avps.group(avp::charging_rule_report, [&] {
    avps.add(avp::charging_rule_name, "bl-2-1").add(avp::pcc_rule_status, status);
    avps.add(avp::rule_failure_code, diameter::RuleFailureCode::resources_limitation);
  });
}

Seeds made_scripts() {
  using enum diameter::PccRuleStatus;
  const Builder sos = Builder().add(avp::service_urn, "sos.fire");
  const Builder video = medium(1, diameter::MediaType::video, 300'000);
  Builder mcptt = subscriber(1).add(avp::mcptt_identifier, "crew").add(avp::reservation_priority, 9);
  mcptt.add(avp::pre_emption_control_info, 1)
      .add(avp::af_charging_identifier, "c")
      .add(avp::ip_domain_id, "pgw1");
  mcptt.add(avp::pre_emption_capability, diameter::PreEmptionCapability{0}).add(avp::mps_identifier, "gets");
  Builder forked = Builder(video).add(avp::sip_forking_indication, diameter::SipForkingIndication{1});
  forked.add(avp::service_info_status, diameter::ServiceInfoStatus{1}).add(avp::mcvideo_identifier, "crew");
  const Builder where = Builder().add(avp::required_access_info, diameter::RequiredAccessInfo::user_location);
  const auto update = [](const Builder& avps) { return gx_request(1, CcRequestType::update_request, avps); };
  const auto answer = [](diameter::Result result, Builder avps = {}) { return avps.add(result).finish({}); };

  Seeds seeds;
  for (const std::uint32_t peer : {0U, 1U}) {
    const Seeds more{
        script({attach(1), call(1, mcptt), call(1, forked), call(1, video), samples::str("rx;1")}, peer),
        script({attach(1), call(1), answer(diameter::ExperimentalResultCode{5142}, rule_report(inactive, 0))},
               peer),
        script({attach(1), call(1, where),
                update(in_cell(2).add(avp::event_trigger, diameter::EventTrigger{45})),
                update(rule_report(temporary_inactive, 5)), update(rule_report(active, 6))},
               peer),
        script({attach(1), call(1), gx_request(1, CcRequestType::termination_request),
                answer(diameter::ResultCode::unknown_session_id)},
               peer),
        script({attach(3), call(3), attach(4), call(4), attach(2), call(2), attach(5, "sos"), call(5, sos)},
               peer)};
    seeds.insert(seeds.end(), more.begin(), more.end());
  }
  return seeds;
}

/// Open5GS's attachment, and each of Kamailio's calls on a connection with its address.
Seeds session_seeds() {
  Seeds seeds = made_scripts();
  const diameter::Message initial = samples::capture("open5gs/smf-ccr-i.hex");
  seeds.push_back(script({initial, samples::capture("open5gs/smf-ccr-t.hex")}, 1));
  for (const std::string& bytes : captures("kamailio/aar_[rsv]*")) {
    const diameter::Message aar(bytes);
    Builder avps = subscriber(3).add(avp::called_station_id, "ims");
    avps.add_if(avp::framed_ip_address, aar.find(avp::framed_ip_address));
    avps.add_if(avp::framed_ipv6_prefix, aar.find(avp::framed_ipv6_prefix));
    seeds.push_back(script(
        {gx_request(3, CcRequestType::initial_request, avps), aar, samples::str(aar.session_id())}, 1));
  }
  return seeds;
}

}  // namespace

std::vector<Target> session_targets() {
  return {{"sessions", fuzz_sessions, Form::diameter, 200, session_seeds}};
}

}  // namespace bluelight::fuzz
