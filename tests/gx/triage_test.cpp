#include <gtest/gtest.h>

#include "gx/procedures.hpp"
#include "peers/triage_fixture.hpp"

namespace bluelight::gx {
namespace {

namespace avp = diameter::avp;
using diameter::Builder;
using diameter::CcRequestType;

class GxTriage : public peers::TriageFixture {
 protected:
  Urgency of_attach(std::string_view imsi, std::string_view apn) {
    Builder ccr;
    ccr.add(avp::cc_request_type, CcRequestType::initial_request).add(avp::called_station_id, apn);
    ccr.group(avp::subscription_id, [&] {
      ccr.add(avp::subscription_id_type, diameter::SubscriptionIdType::end_user_imsi);
      ccr.add(avp::subscription_id_data, imsi);
    });
    return classify(engine, ccr.finish({})).urgency;
  }

  diameter::Triage of_update(const IpPrefix& device, Builder ccr = {}) {
    ccr.add(avp::session_id, device.text()).add(avp::cc_request_type, CcRequestType::update_request);
    return classify(engine, ccr.finish({}));
  }
};

TEST_F(GxTriage, AnAttachIsAsUrgentAsItsApnOrItsUser) {
  EXPECT_EQ(of_attach("001010000000099", "ims"), Urgency::ordinary);
  EXPECT_EQ(of_attach(responder_imsi, "ims"), Urgency::responder);
  EXPECT_EQ(of_attach("not an IMSI", "SOS.mnc001.mcc001.gprs"), Urgency::emergency);
}

TEST_F(GxTriage, AnUpdateIsAsUrgentAsItsConnection) {
  EXPECT_EQ(of_update(citizen).urgency, Urgency::ordinary);
  EXPECT_EQ(of_update(responder).urgency, Urgency::responder);
  EXPECT_EQ(of_update(on_emergency_apn).urgency, Urgency::emergency);
  EXPECT_EQ(of_update(IpPrefix{}).urgency, Urgency::ordinary);
}

TEST_F(GxTriage, AnUpdateThatReleasesSomethingIsNeverShed) {
  using diameter::EventTrigger;
  EXPECT_TRUE(of_update(citizen, Builder().add(avp::event_trigger, EventTrigger::ecgi_change)).may_shed);
  EXPECT_FALSE(
      of_update(citizen, Builder().add(avp::event_trigger, EventTrigger::ue_ip_address_release)).may_shed);
  EXPECT_FALSE(of_update(citizen, Builder().group(avp::charging_rule_report, [] {})).may_shed);
}

}  // namespace
}  // namespace bluelight::gx
