#include "diameter/rig.hpp"

namespace bluelight::diameter::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Links = Rig;

TEST_F(Links, ACeaOffersTheRolesApplicationInBothForms) {
  const Message cea = connect().ask(cer("AF.Test"));
  EXPECT_EQ(cea.result().code, 2001);
  EXPECT_EQ(cea.find(avp::origin_host), "pcrf.test");
  EXPECT_EQ(cea.find(avp::host_ip_address)->text(), "127.0.0.1");
  EXPECT_EQ(cea.count(avp::auth_application_id), 1);
  EXPECT_EQ(cea.find(avp::auth_application_id), 16777236);
  EXPECT_EQ(cea.find(avp::vendor_specific_application_id)->find(avp::auth_application_id), 16777236);
  EXPECT_EQ(cea.find(avp::supported_vendor_id), 10415);
}

TEST_F(Links, RealPeersGetIn) {
  settings.peers = {{"smf.localdomain", Role::gateway}, {"pcscf.ims.test", Role::af}};
  FarEnd smf = connect();
  EXPECT_EQ(smf.ask(capture("open5gs/smf-cer.hex")).result().code, 2001);
  EXPECT_EQ(smf.ask(capture("open5gs/smf-ccr-i.hex")).result().code, 2001);
  FarEnd pcscf = connect();
  for (const char* name : {"cer_missing_host_ip_address.hex", "dwr.hex", "aar_voice.hex",
                           "str_after_asr_duplicate_destination_realm.hex"}) {
    EXPECT_EQ(pcscf.ask(capture(std::string("kamailio/") + name)).result().code, 2001) << name;
  }
}

TEST_F(Links, WorkOverIpv6) {
  settings.listen = {{.host = "::1", .port = 0}};
  boost::system::error_code error;
  tcp::socket probe(io);
  if (probe.open(tcp::v6(), error) || probe.bind({boost::asio::ip::address_v6::loopback(), 0}, error)) {
    GTEST_SKIP() << "this host has no IPv6 loopback";
  }
  EXPECT_EQ(connect().ask(cer("af.test")).find(avp::host_ip_address)->text(), "::1");
}

TEST_F(Links, ARefusedCerSaysWhyAndEndsTheLink) {
  settings.peers[0].addresses = {IpPrefix::parse("192.0.2.0/24").value()};
  const Header header = next_request(Application::base, Command::capabilities_exchange);
  Builder only_gx = identity_of("af.test").add(avp::vendor_id, 0).add(avp::product_name, "test");
  const std::vector<std::pair<Message, unsigned>> cases{
      {cer("stranger.test"), 3010},
      {cer("far-af.test"), 3010},
      {cer("gw.test"), 3010},
      {only_gx.add(avp::auth_application_id, 16777238).finish(header), 5010},
      {capabilities_of("af.test").add(avp::inband_security_id, 1).finish(header), 5017},
      {Builder().finish(header), 5005},
      {with_byte(cer("af.test"), 0, 2), 5011}};
  for (const auto& [request, code] : cases) {
    FarEnd end = connect();
    const Message cea = end.ask(request);
    EXPECT_EQ(cea.result().code, code);
    EXPECT_TRUE(cea.has(avp::error_message));
    EXPECT_TRUE(end.is_hung_up());
  }
  EXPECT_THAT(events, ElementsAre());
  EXPECT_EQ(node->counters().links_refused, cases.size());
}

TEST_F(Links, StrangersAreHungUpOn) {
  settings.limits.unidentified_links = 2;
  FarEnd rude = connect();
  rude.send(aar("s"));
  EXPECT_TRUE(rude.is_hung_up());

  FarEnd oldest = connect();
  FarEnd silent = connect();
  const FarEnd real = greet("af.test");
  EXPECT_TRUE(oldest.is_hung_up());
  clock.advance(settings.timers.capabilities);
  EXPECT_TRUE(silent.is_hung_up());
  EXPECT_TRUE(handled.empty());
}

TEST_F(Links, ASecondLinkIsRefusedAndTheFirstLivesOn) {
  FarEnd first = greet("af.test");
  EXPECT_EQ(connect().ask(cer("af.test", 9)).result().code, 5012);
  EXPECT_EQ(first.ask(aar("s")).result().code, 2001);
  EXPECT_THAT(events, ElementsAre("af.test up"));

  clock.advance(6s);
  EXPECT_EQ(connect().ask(cer("af.test")).result().code, 5012);
  EXPECT_EQ(first.receive().command(), Command::device_watchdog);
}

TEST_F(Links, ARestartedPeerTakesThePlaceOfItsOldLink) {
  FarEnd before = greet("gw.test", 4);
  EXPECT_EQ(connect().ask(cer("gw.test", 4)).result().code, 5012);
  EXPECT_EQ(connect().ask(cer("gw.test")).result().code, 5012);

  FarEnd after = greet("gw.test", 5);
  EXPECT_TRUE(before.is_hung_up());
  EXPECT_EQ(after.ask(dwr("gw.test")).result().code, 2001);
  EXPECT_THAT(events, ElementsAre("gw.test identified", "gw.test up", "gw.test down", "gw.test restarted",
                                  "gw.test up"));
}

TEST_F(Links, TheWatchdogSuspectsAndThenDropsASilentPeer) {
  FarEnd gateway = greet("gw.test");
  clock.advance(33s);
  EXPECT_EQ(gateway.receive().command(), Command::device_watchdog);
  clock.advance(33s);
  wait_for_state(0, PeerState::suspect);
  EXPECT_EQ(gateway.ask(dwr("gw.test")).result().code, 2001);
  EXPECT_EQ(node->peers()[0].state, PeerState::open);

  clock.advance(33s);
  gateway.receive();
  clock.advance(33s);
  wait_for_state(0, PeerState::suspect);
  clock.advance(33s);
  EXPECT_TRUE(gateway.is_hung_up());
  EXPECT_THAT(events, ElementsAre("gw.test up", "gw.test down"));
  EXPECT_THAT(node->peers()[0].last_error, HasSubstr("watchdog"));
}

TEST_F(Links, ARestartIsToldApartFromAFlap) {
  start();
  node->remember_state_id("gw.test", 4);
  for (const std::uint32_t state_id : {4, 4, 5}) {
    greet("gw.test", state_id);
    wait_for_state(0, PeerState::closed);
  }
  EXPECT_THAT(events, ElementsAre("gw.test up", "gw.test down", "gw.test up", "gw.test down",
                                  "gw.test restarted", "gw.test up", "gw.test down"));
}

TEST_F(Links, ADprIsAnswered) {
  FarEnd af = greet("af.test");
  Builder dpr = identity_of("af.test").add(avp::disconnect_cause, DisconnectCause::rebooting);
  EXPECT_EQ(af.ask(dpr.finish(next_request(Application::base, Command::disconnect_peer))).result().code,
            2001);
  EXPECT_TRUE(af.is_hung_up());
  EXPECT_FALSE(node->reachable("af.test"));
}

TEST_F(Links, StopTakesLeaveOfEveryPeerAndStartWorksAgain) {
  FarEnd polite = greet("af.test");
  FarEnd deaf = greet("gw.test");
  bool done = false;
  node->stop([&] { done = true; });
  polite.answer(polite.receive());
  EXPECT_TRUE(polite.is_hung_up());
  EXPECT_EQ(deaf.receive().find(avp::disconnect_cause), DisconnectCause::rebooting);
  EXPECT_FALSE(done);
  clock.advance(settings.timers.disconnect);
  wait_for([&] { return done; });

  ASSERT_TRUE(node->start());
  EXPECT_EQ(greet("af.test").ask(aar("s")).result().code, 2001);
}

TEST_F(Links, AReloadDropsOnlyThePeersThatAreNoLongerAllowed) {
  FarEnd gateway = greet("gw.test");
  FarEnd af = greet("af.test");
  settings.peers[0].identity = "af.test";
  EXPECT_THAT(node->reload(settings).error(), HasSubstr("listed twice"));
  settings.peers[0].identity = "new.test";
  settings.peers[1].mission_critical = true;
  ASSERT_TRUE(node->reload(settings));

  EXPECT_EQ(gateway.receive().command(), Command::disconnect_peer);
  EXPECT_EQ(af.ask(aar("s")).result().code, 2001);
  EXPECT_TRUE(node->find_origin("af.test")->mission_critical);
  EXPECT_EQ(connect().ask(cer("gw.test")).result().code, 3010);
  greet("new.test");
  EXPECT_THAT(events, Contains("gw.test down"));
}

TEST_F(Links, SctpWorksOrSaysThatTheKernelLacksIt) {
  settings.listen[0].transport = Transport::sctp;
  const int probe = ::socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP);
  if (probe < 0) {
    EXPECT_THAT(Node::create(io, clock, settings).value()->start().error(),
                HasSubstr("this kernel has no SCTP"));
    return;
  }
  ::close(probe);
  start();
  const auto caller =
      Node::create(
          io, clock,
          {"af.test", "test", {}, {{"pcrf.test", Role::pcrf, "", false, {}, {}, node->listening()[0]}}})
          .value();
  caller->serve(Application::rx, {});
  ASSERT_TRUE(caller->start());
  wait_for([&] { return caller->reachable("pcrf.test"); });
}

class Dialling : public Rig {
 protected:
  /// The node dials `identity`; this takes the call and reads the CER.
  std::pair<FarEnd, Message> be_dialled(const std::string& identity) {
    if (!node) {
      settings.peers = {
          {.identity = identity, .connect = {{.host = "127.0.0.1", .port = port.local_endpoint().port()}}}};
      port.non_blocking(true);
      start();
    }
    tcp::socket socket(io);
    boost::system::error_code error;
    wait_for([&] { return !port.accept(socket, error); });
    FarEnd end(io, std::move(socket));
    const Message request = end.receive();
    return {std::move(end), request};
  }

  tcp::acceptor port{io, {boost::asio::ip::address_v4::loopback(), 0}};
};

TEST_F(Dialling, TriesAgainUntilTheRightPeerAccepts) {
  for (const char* cause : {"refused our CER with 3010", "answered in its place", "no CEA came"}) {
    auto [end, request] = be_dialled("gw.test");
    if (cause[0] == 'r') end.answer(request, ResultCode::unknown_peer);
    if (cause[0] == 'a') end.answer(request, ResultCode::success, capabilities_of("other.test"));
    if (cause[0] == 'n') clock.advance(settings.timers.capabilities);
    EXPECT_TRUE(end.is_hung_up());
    EXPECT_THAT(node->peers()[0].last_error, HasSubstr(cause));
    clock.advance(settings.timers.reconnect);
  }
  auto [end, request] = be_dialled("gw.test");
  end.answer(request, ResultCode::success, capabilities_of("gw.test"));
  EXPECT_EQ(end.ask(ccr("s", CcRequestType::initial_request)).result().code, 2001);
}

TEST_F(Dialling, TheWinnerOfTheElectionKeepsTheLinkThatItWasOffered) {
  auto [dialled, request] = be_dialled("aaa.test");
  FarEnd offered = greet("aaa.test");
  EXPECT_TRUE(dialled.is_hung_up());
  EXPECT_EQ(offered.ask(dwr("aaa.test")).result().code, 2001);
}

TEST_F(Dialling, TheLoserKeepsTheLinkThatItDialled) {
  auto [dialled, request] = be_dialled("zzz.test");
  FarEnd offered = connect();
  offered.send(cer("zzz.test"));
  EXPECT_THAT(*connect().ask(cer("zzz.test")).find(avp::error_message), HasSubstr("election"));
  dialled.answer(request, ResultCode::success, capabilities_of("zzz.test"));
  EXPECT_EQ(offered.receive().result().code, 4003);
  EXPECT_EQ(dialled.ask(dwr("zzz.test")).result().code, 2001);
}

TEST_F(Dialling, TheLoserTakesTheOfferIfItsOwnLinkFails) {
  auto [dialled, request] = be_dialled("zzz.test");
  FarEnd offered = connect();
  offered.send(cer("zzz.test"));
  connect().ask(cer("zzz.test"));
  dialled.close();
  EXPECT_EQ(offered.receive().result().code, 2001);
}

}  // namespace
}  // namespace bluelight::diameter::testing
