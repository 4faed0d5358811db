#pragma once

#include <gtest/gtest.h>

#include "engine/engine.hpp"
#include "policy/policies.hpp"

namespace bluelight::peers {

/// An engine with three connections, each named after its address.
class TriageFixture : public testing::Test {
 protected:
  static constexpr std::string_view responder_imsi = "001010000000002";

  void SetUp() override {
    const Imsi radio = Imsi::parse(responder_imsi).value();
    ASSERT_TRUE(engine.change_directory({{Agency{.id = "fire", .name = "Fire"}},
                                         {User{.id = "ann", .agency = "fire"}},
                                         {Device{.imsi = radio}},
                                         {SignIn{.user = "ann", .imsi = radio}}},
                                        now));
    attach(citizen, Imsi::parse("001010000000001").value(), "ims");
    attach(responder, radio, "ims");
    attach(on_emergency_apn, {}, "sos");
  }

  Engine engine{test_policy()};
  Time now = ManualClock().now();
  IpPrefix citizen = IpPrefix::v4(0x0a000001);
  IpPrefix responder = IpPrefix::v4(0x0a000002);
  IpPrefix on_emergency_apn = IpPrefix::v4(0x0a000003);

 private:
  void attach(const IpPrefix& address, Imsi imsi, std::string_view apn) {
    ASSERT_TRUE(
        engine.open_connection({engine.meet({.host = "gateway"}), address.text(), imsi, apn, address}, now));
  }
};

}  // namespace bluelight::peers
