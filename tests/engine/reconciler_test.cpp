#include "engine/fixtures.hpp"

namespace bluelight {
namespace {

using Outcome = ProvisionResult::Outcome;

Service listening(Service service) {
  for (const Notice notice : {Notice::lost, Notice::recovered, Notice::released, Notice::failed})
    service.notices.add(notice);
  return service;
}

TEST(Reconciler, TheAnswerWaitsForTheGatewayAndARefusalFreesTheCapacity) {
  Network network(public_safety_5m);
  network.holds = true;
  const Dialogue& call = network.call(network.attach());
  EXPECT_FALSE(call.answer);
  EXPECT_EQ(network.pool().use.calls, 1);
  network.answer(Outcome::refused);
  network.run();
  EXPECT_EQ(call.refusal(), Refusal::gateway_refused);
  EXPECT_EQ(network.pool().use, Load{});
  EXPECT_TRUE(network.store.calls.empty());
}

TEST(Reconciler, ASilentGatewayRefusesAnOrdinaryCallButNotAnEmergencyOne) {
  Network network(public_safety_5m);
  network.holds = true;
  const Dialogue& ordinary = network.call(network.attach());
  const Dialogue& urgent = network.call(network.attach(), emergency());
  network.pass(3s);
  EXPECT_EQ(ordinary.refusal(), Refusal::gateway_silent);
  EXPECT_TRUE(urgent.up());
  network.holds = false;
  network.run();
  EXPECT_TRUE(ordinary.handset->rules.empty()) << "the late install is taken back";
  EXPECT_EQ(urgent.handset->priorities(), (Priorities{{1, 3}}));
}

TEST(Reconciler, ARefusedUpdateLeavesTheCallAsItWas) {
  Network network(public_safety_5m);
  Dialogue& call = network.call(network.attach("gold"));
  network.holds = true;
  network.update(call, voice_and_video());
  network.answer(Outcome::refused);
  network.run();
  EXPECT_EQ(call.refusal(), Refusal::gateway_refused);
  EXPECT_FALSE(call.aborted);
  EXPECT_EQ(network.engine->find_call(call.session)->service, voice());
  EXPECT_EQ(network.pool().use.downlink, 50'000);
}

TEST(Reconciler, ReportsChangeTheCountsAndReachTheAf) {
  Network network(public_safety_5m);
  const Dialogue& call = network.call(network.attach("gold"), listening(voice_and_video()));
  const std::string audio_rule = call.handset->rules.begin()->first;
  network.report(*call.handset, {audio_rule, RuleReport::Status::temporarily_inactive});
  network.report(*call.handset, {audio_rule, RuleReport::Status::active});
  network.report(*call.handset, {call.handset->rules.rbegin()->first, RuleReport::Status::inactive});
  EXPECT_EQ(call.notices, (std::vector{Notice::lost, Notice::recovered, Notice::released}));
  EXPECT_EQ(network.pool().use.downlink, 50'000);
  network.report(*call.handset, {audio_rule, RuleReport::Status::inactive});
  EXPECT_EQ(call.aborted, EndCause::bearer_lost);
  EXPECT_EQ(network.pool().use, Load{});
}

TEST(Reconciler, RetriesAreBoundedAndBeginAgainWithTheLink) {
  Network network(public_safety_5m);
  Handset& radio = network.attach_responder();
  network.call(radio, push_to_talk());
  network.holds = true;
  const CallId call = network.set_emergency(radio, true).at(0);
  int tries = 0;
  for (; !network.unanswered.empty(); ++tries) {
    network.answer(Outcome::unanswered);
    network.pass(2s);
  }
  EXPECT_EQ(tries, 4);
  EXPECT_EQ(network.engine->progress(call).state, Progress::State::failed);
  network.holds = false;
  network.engine->set_reachable(network.gateway, true, network.clock.now());
  network.run();
  EXPECT_EQ(radio.priorities(), (Priorities{{65, 1}}));
  EXPECT_EQ(network.engine->progress(call).state, Progress::State::applied);
}

TEST(Reconciler, ARefusedEmergencyIsSentAgain) {
  Network network(public_safety_5m);
  Handset& radio = network.attach_responder();
  network.call(radio, push_to_talk());
  network.holds = true;
  const CallId call = network.set_emergency(radio, true).at(0);
  network.answer(Outcome::refused);
  network.holds = false;
  network.run();
  EXPECT_EQ(network.engine->progress(call).state, Progress::State::failed);
  network.pass(10s);
  EXPECT_EQ(radio.priorities(), (Priorities{{65, 1}}));
  EXPECT_EQ(radio.bearer.arp.level.value, 1);
}

TEST(Reconciler, APushedRuleThatTheGatewayLosesIsPushedAgain) {
  Network network(public_safety_5m);
  network.change({{Application{.id = "vitals", .flows = {Flow{.protocol = 17}}}}});
  Handset& radio = network.attach_responder();
  network.set_emergency(radio, true);
  ASSERT_EQ(radio.priorities(), (Priorities{{9, 1}}));
  network.report(radio, {radio.rules.begin()->first, RuleReport::Status::inactive});
  network.pass(30s);
  EXPECT_EQ(radio.priorities(), (Priorities{{9, 1}}));
}

TEST(Reconciler, AnEmergencyCallOvertakesAFullWindow) {
  Network network(public_safety_5m, {.gateway_window = 4});
  network.holds = true;
  for (int call = 0; call < 20; ++call) network.call(network.attach());
  const Dialogue& urgent = network.call(network.attach(), emergency());
  ASSERT_EQ(network.unanswered.size(), 5);
  EXPECT_EQ(network.unanswered.back().session, urgent.handset->session);
}

TEST(Reconciler, APriorityChangeReachesAGatewayThatNeedsANewRate) {
  Network network(public_safety_5m, {}, frugal_gateway);
  Handset& radio = network.attach_responder();
  const Dialogue& call = network.call(radio, push_to_talk());
  network.set_emergency(radio, true);
  EXPECT_EQ(first_rule(call).qos.arp.level.value, 6) << "the bearer has not settled";
  network.pass(1s);
  EXPECT_EQ(radio.priorities(), (Priorities{{9, 1}, {65, 1}})) << "data is raised by a rule of its own";
  EXPECT_EQ(first_rule(call).qos.maximum.uplink.bit_s, 50'001);
  network.set_emergency(radio, false);
  network.pass(1s);
  EXPECT_EQ(radio.priorities(), (Priorities{{65, 6}}));
  EXPECT_EQ(first_rule(call).qos.maximum.uplink.bit_s, 50'000);
}

TEST(Reconciler, TheMostUrgentRulesGetAGatewaysFewBearers) {
  Network network(public_safety_5m, {}, frugal_gateway);
  Handset& phone = network.attach("gold");
  network.call(phone, voice_and_video());
  network.call(phone);
  const Dialogue& third = network.call(phone);
  network.pass(1s);
  EXPECT_TRUE(third.up());
  EXPECT_EQ(phone.priorities(), (Priorities{{1, 12}, {1, 12}, {1, 12}}));
  EXPECT_EQ(network.call(phone).refusal(), Refusal::no_bearer_left);
  network.call(phone, emergency());
  network.pass(1s);
  EXPECT_EQ(phone.priorities(), (Priorities{{1, 3}, {1, 12}, {1, 12}}));
}

TEST(Restart, KeepsWhatWasAnsweredAndTakesBackWhatWasNot) {
  Network network(public_safety_5m);
  Handset& radio = network.attach_responder();
  network.call(radio, push_to_talk());
  network.holds = true;
  const Dialogue& unanswered = network.call(network.attach());
  network.set_emergency(radio, true);
  network.holds = false;
  network.restart();
  EXPECT_EQ(radio.priorities(), (Priorities{{65, 1}}));
  EXPECT_TRUE(unanswered.handset->rules.empty());
  EXPECT_EQ(network.pool().use.calls, 1);
}

TEST(Restart, TakesBackADefaultBearerThatWasSentAndIsNoLongerWanted) {
  Network network(public_safety_5m);
  Handset& radio = network.attach_responder();
  const DefaultBearer usual = radio.bearer;
  network.holds = true;
  network.set_emergency(radio, true);
  network.set_emergency(radio, false);
  network.holds = false;
  network.restart();
  EXPECT_EQ(radio.bearer.arp.level.value, usual.arp.level.value);
}

TEST(Triage, AnAddressIsAsUrgentAsItsUserIsNow) {
  Network network(public_safety_5m);
  Handset& radio = network.attach_responder();
  EXPECT_EQ(network.engine->urgency_at(network.attach().address), Urgency::ordinary);
  EXPECT_EQ(network.engine->urgency_at(radio.address), Urgency::responder);
  network.set_emergency(radio, true);
  network.restart();
  EXPECT_EQ(network.engine->urgency_at(radio.address), Urgency::emergency);
  network.detach(radio);
  EXPECT_EQ(network.engine->urgency_at(radio.address), Urgency::ordinary);
}

TEST(Peers, ARestartClearsItsSessionsAndALinkFlapNone) {
  Network network(public_safety_5m);
  network.engine->note_origin_state(network.gateway, 7, network.clock.now());
  const Dialogue& call = network.call(network.attach());
  for (const bool reachable : {false, true})
    network.engine->set_reachable(network.gateway, reachable, network.clock.now());
  network.engine->note_origin_state(network.gateway, 7, network.clock.now());
  network.run();
  EXPECT_TRUE(call.up());
  network.engine->note_origin_state(network.gateway, 8, network.clock.now());
  network.run();
  EXPECT_EQ(call.aborted, EndCause::connection_closed);
  EXPECT_TRUE(network.store.connections.empty());
}

TEST(Audit, ForgetsWhatPeersHaveForgotten) {
  Network network(public_safety_5m, {.audit_after = 10s, .connection_expiry = 60s, .call_expiry = 30s});
  const Dialogue& call = network.call(network.attach());
  network.pass(40s);
  EXPECT_EQ(call.aborted, EndCause::expired);
  EXPECT_EQ(network.engine->totals().connections, 1) << "the gateway still answers for it";
  network.holds = true;
  network.pass(15s);
  network.answer(Outcome::unknown_session);
  EXPECT_EQ(network.engine->totals().connections, 0);
}

TEST(Rates, RtcpIsAddedAndTheLevelCapsTheSum) {
  Network network(reference_80m);
  Medium medium = audio(40'000);
  medium.flows.push_back({.flow = {.protocol = 17}, .number = 2, .rtcp = true});
  EXPECT_EQ(first_rule(network.call(network.attach("gold"), {.media = {medium}})).qos.guaranteed,
            both_ways(kbit_s(42)));
  medium.rtcp_senders = 600;
  medium.rtcp_receivers = 400;
  EXPECT_EQ(first_rule(network.call(network.attach("gold"), {.media = {medium}})).qos.guaranteed,
            both_ways(kbit_s(41)));
  EXPECT_EQ(first_rule(network.call(network.attach("bronze"), {.media = {medium}})).qos.guaranteed,
            both_ways(kbit_s(32)));
}

TEST(Takeover, ExpiresNothingForASilenceThatOnlyTheStandbySaw) {
  Network network(public_safety_5m, {.audit_after = 1min, .connection_expiry = 10min});
  const Dialogue& call = network.call(network.attach());
  network.follow();
  network.pass(30min);
  network.take_over();
  network.pass(1min);
  EXPECT_EQ(network.engine->totals().connections, 1U);
  EXPECT_TRUE(call.up());
}

TEST(Takeover, FinishesClearingTheSessionsOfAGatewayThatRestarted) {
  Network network(public_safety_5m, {.slice = 1});
  network.fill("bronze", voice(), 3);
  for (const std::uint32_t state : {1U, 2U})
    network.engine->note_origin_state(network.gateway, state, network.clock.now());
  network.engine->take_changes(&network.store);
  ASSERT_GT(network.store.connections.size(), 0U);
  network.take_over();
  EXPECT_EQ(network.engine->totals().connections, 0U);
}

TEST(Takeover, KeepsForTheRecordThatACallHadAnEmergency) {
  Network network(public_safety_5m);
  Handset& radio = network.attach_responder();
  Dialogue& call = network.call(radio, push_to_talk());
  for (const bool raised : {true, false}) network.set_emergency(radio, raised);
  network.take_over();
  network.hang_up(call);
  EXPECT_TRUE(network.records.at(0).responder_emergency);
}

}  // namespace
}  // namespace bluelight
