#include "lab/load/af.hpp"

#include <fmt/format.h>

namespace bluelight::lab {
namespace {

struct OfferedMedium {
  std::uint32_t number;
  diameter::MediaType type;
  std::uint32_t bit_s;
};

/// G.711 with its headers, and a small picture.
constexpr OfferedMedium offered_audio{1, diameter::MediaType::audio, 80'000};
constexpr OfferedMedium offered_video{2, diameter::MediaType::video, 384'000};

void add_medium(diameter::Builder& aar, const OfferedMedium& medium, const IpPrefix& address,
                CallNumber call) {
  using namespace diameter;
  // Calls that one device makes at the same time differ in their ports.
  const auto port = 10'000 + 4 * (call % 9'973) + 2 * std::uint64_t{medium.number};
  const auto bytes = address.bytes();
  const std::string device = fmt::format("{}.{}.{}.{} {}", bytes[0], bytes[1], bytes[2], bytes[3], port);
  aar.group(avp::media_component_description, [&] {
    aar.add(avp::media_component_number, medium.number);
    aar.group(avp::media_sub_component, [&] {
      aar.add(avp::flow_number, 1);
      aar.add(avp::flow_description, "permit out 17 from 192.0.2.1 50000 to " + device);
      aar.add(avp::flow_description, "permit in 17 from " + device + " to 192.0.2.1 50000");
    });
    aar.add(avp::media_type, medium.type);
    aar.add(avp::max_requested_bandwidth_ul, medium.bit_s).add(avp::max_requested_bandwidth_dl, medium.bit_s);
    aar.add(avp::flow_status, FlowStatus::enabled);
  });
}

}  // namespace

// TS 29.214 §4.4.1.
void Af::call(CallNumber call, DeviceNumber device, CallKind kind, diameter::AnswerHandler on_answer) {
  using namespace diameter;
  const IpPrefix address = address_of(device);
  Builder aar;
  add_medium(aar, offered_audio, address, call);
  if (kind == CallKind::video) add_medium(aar, offered_video, address, call);
  if (kind == CallKind::mcptt) aar.add(avp::mcptt_identifier, "mcptt");
  if (kind == CallKind::emergency) aar.add(avp::service_urn, "sos");
  aar.add(avp::framed_ip_address, framed(address));
  send(Command::aa, session_id(call), std::move(aar), std::move(on_answer));
}

void Af::hang_up(CallNumber call, diameter::AnswerHandler on_answer) {
  end_session(session_id(call), std::move(on_answer));
}

void Af::end_session(std::string session, diameter::AnswerHandler on_answer) {
  diameter::Builder str;
  str.add(diameter::avp::termination_cause, diameter::TerminationCause::logout);
  send(diameter::Command::session_termination, std::move(session), std::move(str), std::move(on_answer));
}

// TS 29.214 §4.4.6.1: the AF follows an ASR with an STR.
void Af::on_request(std::uint64_t number, const diameter::Message& request) {
  if (request.command() != diameter::Command::abort_session) return;
  end_session(std::string(request.session_id()), {});
  if (on_abort_) on_abort_(number);
}

}  // namespace bluelight::lab
