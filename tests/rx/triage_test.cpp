#include <gtest/gtest.h>

#include "peers/triage_fixture.hpp"
#include "rx/procedures.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;
using diameter::Builder;
using diameter::Command;

class RxTriage : public peers::TriageFixture {
 protected:
  diameter::Triage triage(Builder body, Command command = Command::aa, bool trusted = false) {
    return classify(engine, body.add(avp::session_id, "af;1").finish({.command = command}), trusted);
  }

  static Builder from(const IpPrefix& device) {
    return Builder().add(avp::framed_ip_address, {reinterpret_cast<const char*>(device.bytes().data()), 4});
  }
};

TEST_F(RxTriage, AnOrdinaryCallMayBeShed) {
  EXPECT_EQ(triage(from(citizen)).urgency, Urgency::ordinary);
  EXPECT_TRUE(triage(from(citizen)).may_shed);
  EXPECT_EQ(triage(Builder().add(avp::framed_ip_address, "bad")).urgency, Urgency::ordinary);
}

TEST_F(RxTriage, AnEmergencyIsKnownByItsUrnOrItsApn) {
  EXPECT_EQ(triage(from(citizen).add(avp::service_urn, "sos.fire")).urgency, Urgency::emergency);
  EXPECT_EQ(triage(from(citizen).add(avp::service_urn, "counseling")).urgency, Urgency::ordinary);
  EXPECT_EQ(triage(from(on_emergency_apn)).urgency, Urgency::emergency);
}

TEST_F(RxTriage, ARespondersDeviceNeedsNoClaim) {
  EXPECT_EQ(triage(from(responder)).urgency, Urgency::responder);
}

TEST_F(RxTriage, AClaimCountsOnlyFromATrustedPeer) {
  for (const auto& claim : {avp::mcptt_identifier, avp::mcvideo_identifier, avp::mps_identifier,
                            avp::af_application_identifier}) {
    const Builder aar = from(citizen).add(claim, "urn:urn-7:3gpp-service.ims.icsi.mcptt");
    EXPECT_EQ(triage(aar, Command::aa, true).urgency, Urgency::responder) << claim.name;
    EXPECT_EQ(triage(aar, Command::aa, false).urgency, Urgency::ordinary) << claim.name;
  }
}

TEST_F(RxTriage, AnUpdateOrAnEndIsAsUrgentAsItsCall) {
  const Medium voice{.number = 1, .type = MediaType::audio, .flows = {MediaFlow{}}};
  engine.authorise_call({.ticket = Ticket{1},
                         .af = engine.meet({.host = "af"}),
                         .session = "af;1",
                         .service = {.media = {voice}, .urn = "sos"},
                         .ipv4 = citizen},
                        now);
  EXPECT_EQ(triage({}).urgency, Urgency::emergency);
  EXPECT_EQ(triage({}, Command::session_termination).urgency, Urgency::emergency);
  EXPECT_FALSE(triage({}, Command::session_termination).may_shed);
}

}  // namespace
}  // namespace bluelight::rx
