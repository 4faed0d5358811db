#include "diameter/dictionary/dictionary.hpp"
#include "diameter/rig.hpp"

namespace bluelight::diameter::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Requests = Rig;

Builder nested(int depth) {
  Builder avps;
  if (depth != 0) avps.add(avp::qos_information, nested(depth - 1).view());
  return avps;
}

Builder raw_avp(std::uint32_t code, bool mandatory, std::string_view value, std::uint32_t vendor = 0) {
  return Builder().add(Avp<std::string_view>{{code, vendor, mandatory}}, value);
}

TEST_F(Requests, AnAnswerCarriesWhatItsRequestCallsFor) {
  Builder more;
  for (const char* state : {"one", "two"}) {
    more.group(avp::proxy_info, [&] { more.add(avp::proxy_host, "dra1.test").add(avp::proxy_state, state); });
  }
  on_request = [](const Reply& reply) {
    reply.send(ExperimentalResultCode::pending_transaction,
               Builder().add(avp::online, Online::enable_online));
  };
  const Message request = ccr("s", CcRequestType::update_request, more, "far-gw.test");
  const Message answer = greet("dra1.test").ask(request);

  EXPECT_TRUE(Dictionary::load({}).value()->free_diameter().check(answer));
  EXPECT_EQ(answer.flags(), wire::proxiable_flag);
  EXPECT_EQ(answer.hop_by_hop(), request.hop_by_hop());
  EXPECT_EQ(answer.result(), ExperimentalResultCode::pending_transaction);
  EXPECT_EQ(answer.session_id(), "s");
  EXPECT_EQ(answer.find(avp::auth_application_id), 16777238);
  EXPECT_EQ(answer.find(avp::cc_request_type), CcRequestType::update_request);
  EXPECT_EQ(answer.find(avp::cc_request_number), 7);
  EXPECT_TRUE(answer.has(avp::online));
  EXPECT_TRUE(answer.avps().ends_with(more.bytes()));
}

TEST_F(Requests, EachFaultGetsItsResultCodeAndReachesNoService) {
  struct Case {
    Message request;
    unsigned code;
    std::uint32_t failed_avp;
  };
  Builder no_number;
  no_number.group(avp::media_component_description, [] {});
  const Message plain = aar("s", Builder().add(avp::codec_data, "abcd"));
  const std::size_t last_length = plain.bytes().size() - 9;
  const std::vector<Case> cases{
      {aar("s", raw_avp(99999, true, "x")), 5001, 99999},
      {aar("s", raw_avp(avp::flow_number.code, true, "abc", vendor_3gpp)), 5014, avp::flow_number.code},
      {with_byte(plain, last_length, 200), 5014, avp::codec_data.code},
      {with_byte(plain, last_length, 0), 5014, avp::codec_data.code},
      {aar("s", no_number), 5005, avp::media_component_number.code},
      {identity_of("af.test").finish(next_request(Application::rx, Command::aa)), 5005, avp::session_id.code},
      {aar("s", Builder().add(avp::session_id, "t")), 5009, avp::session_id.code},
      {aar(""), 5004, avp::session_id.code},
      {aar("s", Builder().add(avp::called_station_id, "\xc0\xaf")), 5004, avp::called_station_id.code},
      {aar("s", Builder().add(avp::cc_request_type, CcRequestType{9})), 5004, avp::cc_request_type.code},
      {aar("s", nested(17)), 5004, avp::qos_information.code},
      {aar("s", {}, "gw.test"), 5003, avp::origin_host.code},
      {aar("s", Builder().add(avp::codec_data, std::string(70'000, 'x'))), 5015, 0},
      {with_byte(plain, wire::flags_offset, 0xe0), 3008, 0},
      {request_from("af.test", Application::rx, Command{999}, "s"), 3001, 0},
      {request_from("af.test", Application::rx, Command::credit_control, "s"), 3001, 0},
      {request_from("af.test", Application{4}, Command::credit_control, "s"), 3007, 0},
      {ccr("s", CcRequestType::initial_request, {}, "af.test"), 3007, 0},
      {Builder().finish(next_request(Application::base, Command::disconnect_peer)), 5005,
       avp::origin_host.code}};

  FarEnd af = greet("af.test");
  for (const Case& fault : cases) {
    const Message answer = af.ask(fault.request);
    SCOPED_TRACE(answer.find(avp::error_message).value());
    EXPECT_EQ(answer.result().code, fault.code);
    EXPECT_EQ((answer.flags() & wire::error_flag) != 0, fault.code < 4000);
    const auto failed = answer.find(avp::failed_avp);
    EXPECT_EQ(failed ? wire::read32(failed->avps().data()) : 0, fault.failed_avp);
  }
  EXPECT_TRUE(handled.empty());
  EXPECT_EQ(node->counters().invalid, cases.size());
  EXPECT_EQ(af.ask(aar("s", nested(16).append(raw_avp(99999, false, "x").bytes()))).result().code, 2001);
}

TEST_F(Requests, LostFramingIsAnsweredAndEndsTheLink) {
  for (const auto& [offset, value, code] :
       {std::tuple{0, 2, 5011}, {3, 8, 5015}, {3, 101, 5015}, {1, 255, 5015}}) {
    FarEnd af = greet("af.test");
    EXPECT_EQ(af.ask(with_byte(aar("s"), offset, value)).result().code, code);
    EXPECT_TRUE(af.is_hung_up());
  }
  EXPECT_TRUE(handled.empty());
}

TEST_F(Requests, AnExtraDictionaryLetsAVendorsAvpsIn) {
  const ScratchFolder folder;
  const Builder vendors = raw_avp(7, true, "abcd", 9);
  FarEnd af = greet("af.test");
  EXPECT_EQ(af.ask(aar("s", vendors)).result().code, 5001);
  settings.dictionaries = {
      folder.write("vendor.dict", "\xef\xbb\xbfvendor\u00a09\r\navp Mine 7\tUnsigned32 M\r\n")};
  ASSERT_TRUE(node->reload(settings));
  EXPECT_EQ(af.ask(aar("s", vendors)).result().code, 2001);
}

TEST_F(Requests, ADroppedReplyOrAThrowingHandlerStillAnswers) {
  FarEnd af = greet("af.test");
  on_request = [](const Reply& /*reply*/) {};
  EXPECT_EQ(af.ask(aar("a")).result().code, 5012);
  on_request = [](const Reply& /*reply*/) { throw std::runtime_error("broken"); };
  EXPECT_EQ(af.ask(aar("b")).result().code, 5012);

  hold_replies();
  af.send(aar("c"));
  wait_for([&] { return !held.empty(); });
  node.reset();
  held[0].send(ResultCode::success);
  EXPECT_TRUE(af.is_hung_up());
}

TEST_F(Requests, ADuplicateGetsTheSameAnswerAndCountsOnce) {
  hold_replies();
  FarEnd first = greet("dra1.test");
  FarEnd second = greet("dra2.test");
  const Message request = aar("s", {}, "far-af.test");
  first.send(request);
  second.send(with_byte(retransmitted(request), wire::hop_by_hop_offset, 9));
  wait_for([&] { return node->counters().duplicates == 1; });
  held[0].send(ResultCode::success, Builder().add(avp::retry_interval, 3));

  const Message answer = first.receive();
  const Message copy = second.receive();
  EXPECT_EQ(copy.avps(), answer.avps());
  EXPECT_EQ(copy.hop_by_hop() >> 24, 9);
  EXPECT_EQ(first.ask(request).bytes(), answer.bytes());
  EXPECT_THAT(handled, ElementsAre("s"));
}

TEST_F(Requests, OnlyRecentAnswersAreRememberedAndAReusedIdentifierIsNoDuplicate) {
  settings.limits.remembered_answers = 2;
  FarEnd af = greet("af.test");
  const Message request = aar("s", Builder().add(avp::codec_data, "aaaa"));
  af.ask(request);
  af.ask(with_byte(request, request.bytes().size() - 1, 'b'));
  for (const char* session : {"x", "y", "z"}) af.ask(aar(session));
  af.ask(retransmitted(request));
  clock.advance(5min);
  af.send(retransmitted(request));
  wait_for([&] { return handled.size() == 7; });
  EXPECT_EQ(node->counters().duplicates, 0);
}

TEST_F(Requests, AnAgentSpeaksOnlyForItsOriginsAndOnlyToUs) {
  FarEnd agent = greet("dra1.test");
  const auto code = [&](const Builder& more, std::string_view host = "far-af.test") {
    return agent.ask(aar("s", more, host)).result().code;
  };
  EXPECT_EQ(code(Builder().add(avp::route_record, "far-af.test")), 2001);
  EXPECT_EQ(code({}, "af.test"), 5003);
  EXPECT_EQ(code({}, "far-gw.test"), 3007);
  EXPECT_EQ(code(Builder().add(avp::route_record, "pcrf.test")), 3005);
  EXPECT_EQ(code(Builder().add(avp::destination_host, "other.test")), 3002);

  events.clear();
  for (const std::uint32_t state_id : {5, 5, 4, 6}) code(Builder().add(avp::origin_state_id, state_id));
  code(raw_avp(99999, true, "").add(avp::origin_state_id, 7));
  EXPECT_THAT(events, ElementsAre("far-af.test identified", "far-af.test restarted"));
}

TEST_F(Requests, OursEndInAnAnswerOrTheReasonForNone) {
  FarEnd gateway = greet("gw.test");
  send_rar("af.test");
  EXPECT_TRUE(outcomes.empty());
  send_rar("gw.test");
  const Message rar = gateway.receive();
  EXPECT_EQ(rar.find(avp::destination_host), "gw.test");
  EXPECT_TRUE(Dictionary::load({}).value()->free_diameter().check(rar));
  gateway.answer(with_byte(with_byte(rar, 8, 0), 11, 0), ExperimentalResultCode::pcc_rule_event);
  wait_for([&] { return outcomes.size() == 2; });

  send_rar("gw.test");
  const Message late = gateway.receive();
  clock.advance(settings.timers.answer);
  wait_for([&] { return outcomes.size() == 3; });
  gateway.answer(late);

  send_rar("gw.test");
  FarEnd impostor = greet("af.test");
  impostor.answer(gateway.receive());
  impostor.ask(dwr("af.test"));
  gateway.close();
  wait_for([&] { return outcomes.size() == 4; });
  EXPECT_THAT(outcomes, ElementsAre("unreachable", "5142", "timed-out", "link-lost"));
}

TEST_F(Requests, OursFailOverToAnotherAgent) {
  FarEnd first = greet("dra1.test");
  FarEnd second = greet("dra2.test");
  send_rar("far-gw.test");
  first.answer(first.receive(), ResultCode::unable_to_deliver);
  second.answer(second.receive(), ResultCode::unable_to_deliver);
  wait_for([&] { return outcomes.size() == 1; });

  send_rar("far-gw.test");
  const Message original = first.receive();
  first.close();
  const Message copy = second.receive();
  EXPECT_EQ(copy.bytes(), retransmitted(original).bytes());
  second.answer(copy);
  wait_for([&] { return outcomes.size() == 2; });
  EXPECT_THAT(outcomes, ElementsAre("3002", "2001"));
  EXPECT_THAT(events, ::testing::Not(Contains("far-gw.test down")));
}

TEST_F(Requests, AnEmergencyOvertakesAFloodOnItsOwnLink) {
  constexpr std::size_t flood = 20'000;
  std::string stream;
  for (std::size_t index = 0; index < flood; ++index) stream += aar(std::to_string(index)).bytes();
  FarEnd af = greet("af.test");
  af.write(stream.append(sos("sos").bytes()));
  std::size_t before = 0;
  while (af.receive().session_id() != "sos") ++before;
  EXPECT_LT(before, flood / 4);
}

TEST_F(Requests, AnOverloadShedsOrdinaryCallsAndIsReportedToThoseWhoAsk) {
  settings.limits.requests_in_progress = 1;
  hold_replies();
  FarEnd af = greet("af.test");
  Builder asks;
  asks.group(avp::oc_supported_features, [&] { asks.add(avp::oc_feature_vector, 1); });
  for (const Message& request : {aar("served"), aar("shed"), str("release")}) af.send(request);
  wait_for([&] { return node->counters().queued[2] == 2 && held.size() == 1; });
  clock.advance(settings.timers.queue_delay + 1ms);
  const Message refusal = af.receive();
  EXPECT_EQ(refusal.result().code, 3004);
  EXPECT_FALSE(refusal.has(avp::oc_supported_features));
  EXPECT_THAT(handled, ElementsAre("served", "release"));

  on_request = [](const Reply& reply) { reply.send(ResultCode::success); };
  clock.advance(1s);
  wait_for([&] { return node->counters().overload_percent != 0; });
  const Message during = af.ask(aar("a", asks));
  EXPECT_EQ(during.find(avp::oc_olr)->find(avp::oc_reduction_percentage), 50);
  for (unsigned percent = 50; percent != 0; percent -= 10) {
    clock.advance(1s);
    wait_for([&] { return node->counters().overload_percent == percent - 10; });
  }
  const Message after = af.ask(aar("b", asks));
  EXPECT_EQ(after.find(avp::oc_olr)->find(avp::oc_validity_duration), 0);
  EXPECT_GT(after.find(avp::oc_olr)->find(avp::oc_sequence_number),
            during.find(avp::oc_olr)->find(avp::oc_sequence_number));
}

TEST_F(Requests, AFullQueueShedsCallsButOnlySlowsReleases) {
  settings.limits.queued_bytes = 4000;
  FarEnd af = greet("af.test");
  std::string stream;
  for (int index = 0; index < 3000; ++index) {
    stream.append(aar(fmt::format("call{}", index)).bytes()).append(str(fmt::format("end{}", index)).bytes());
  }
  af.write(stream);
  std::map<std::string, int> tally;
  for (int index = 0; index < 6000; ++index) {
    const Message answer = af.receive();
    ++tally[fmt::format("{} {}", answer.session_id().substr(0, 3), answer.result().code)];
  }
  EXPECT_EQ(tally["end 2001"], 3000);
  EXPECT_GT(tally["cal 3004"], 0);
}

TEST_F(Requests, APeerThatReadsNothingSlowsNoOtherAndIsCutOff) {
  settings.limits.send_queue_bytes = 1 << 20;
  const FarEnd stalled = greet("gw.test");
  FarEnd af = greet("af.test");
  const Builder large = Builder().add(avp::codec_data, std::string(60'000, 'x'));
  for (int round = 0; round < 1000 && node->reachable("gw.test"); ++round) {
    send_rar("gw.test", "s", large);
    ASSERT_EQ(af.ask(aar("s")).result().code, 2001);
  }
  EXPECT_THAT(node->peers()[0].last_error, HasSubstr("send queue limit"));
}

TEST_F(Requests, ATraceHoldsOneSubscribersMessagesForWireshark) {
  on_request = [&](const Reply& reply) {
    node->traces().mark(reply.request().session_id() == "ours" ? "001010000000001" : "other",
                        reply.request().session_id());
    reply.send(ResultCode::success);
  };
  FarEnd gateway = greet("gw.test");
  ASSERT_TRUE(node->traces().start("001010000000001"));
  for (const char* session : {"ours", "theirs", "ours"})
    gateway.ask(ccr(session, CcRequestType::update_request));
  send_rar("gw.test", "ours");
  EXPECT_EQ(node->traces().list().at(0).messages, 5);

  if (!std::filesystem::exists("/usr/bin/tshark")) GTEST_SKIP() << "tshark is not installed";
  const ScratchFolder folder;
  const std::string file = folder.write("trace.pcap", *node->traces().pcap("001010000000001"));
  ASSERT_EQ(std::system(fmt::format("tshark -r {0} -T fields -E separator=, -e ip.src -e diameter.cmd.code "
                                    "-e diameter.flags.request -e _ws.malformed >{0}.txt 2>/dev/null",
                                    file)
                            .c_str()),
            0);
  std::ifstream decoded(file + ".txt");
  EXPECT_THAT(std::vector<std::string>(std::istream_iterator<std::string>(decoded), {}),
              ElementsAre("127.0.0.1,272,1,", "127.0.0.1,272,0,", "127.0.0.1,272,1,", "127.0.0.1,272,0,",
                          "127.0.0.1,258,1,"));
}

}  // namespace
}  // namespace bluelight::diameter::testing
