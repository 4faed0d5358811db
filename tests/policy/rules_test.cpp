#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "policy/explain.hpp"
#include "policy/policies.hpp"
#include "policy/priority_rules.hpp"

using namespace bluelight;
using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

namespace {

bool matches(std::string_view when, const Attributes& attributes) {
  const auto policy = test_policy(fmt::format(
      "{{extends: es-reference, priority: [{{name: it, when: {{{}}}, then: {{arp: 1}}}}]}}", when));
  return policy->priority_for(attributes).rule == "it";
}

Imsi imsi(std::string_view digits) { return Imsi::parse(digits).value(); }

}  // namespace

TEST(Rules, EveryAttributeIsACondition) {
  const std::pair<const char*, Attributes> cases[] = {
      {"user_type: [primary, secondary]", {.user_type = UserType::secondary}},
      {"application_type: mc-data", {.application_type = ApplicationType::mc_data}},
      {"role: chief", {.role = "chief"}},
      {"location: {not: home}", {.location = Whereabouts::away}},
      {"on_duty: no", {.on_duty = false}},
      {"responder_emergency: true", {.responder_emergency = true}},
      {"immediate_peril: True", {.immediate_peril = true}},
      {"incident_severity: 1-2", {.incident_severity = 2}},
      {"incident_role: any", {.incident_role = IncidentRole::command}},
      {"influence: low", {.influence = Influence::low}},
      {"application: body-camera", {.application = "body-camera"}},
      {"category: silver", {.category = "silver"}},
      {"user: any", {.user = "ann"}},
      {"agency: {not: [police, none]}", {.agency = "fire"}},
      {"incident: 7", {.incident = "7"}},
      {"group: g", {.group = "g"}},
      {"apn: IMS", {.apn = "ims"}},
      {"emergency_call: true", {.emergency_call = true}},
      {"emergency_service: sos.fire", {.emergency_service = "sos.fire.forest"}},
      {"mps: true", {.mps = true}},
      {"reservation_priority: [0, 10..15]", {.reservation_priority = 0}}};
  static_assert(std::size(cases) == attribute_count);
  for (const auto& [when, attributes] : cases) {
    EXPECT_TRUE(matches(when, attributes)) << when;
    EXPECT_FALSE(matches(when, {})) << when;
  }
  EXPECT_FALSE(matches("incident_severity: 1-2", {.incident_severity = 3}));
  EXPECT_FALSE(matches("emergency_service: sos.fire", {.emergency_service = "sos.firearms"}));
  EXPECT_FALSE(matches("role: chief, on_duty: true", {.role = "chief", .on_duty = false}));
}

TEST(Rules, TheCompiledRulesAgreeWithReadingThemInOrder) {
  const std::vector<std::pair<std::string_view, std::vector<std::string>>> choices = {
      {"role", {"", "a", "b"}},
      {"incident_severity", {"1", "2", "3", "4", "5", "none"}},
      {"emergency_service", {"sos", "sos.fire", "sos.police"}},
      {"location", {"away", "away-on-incident", "home"}}};
  std::vector<Attributes> callers;
  for (int n = 0; n < 4 * 6 * 6 * 3; ++n) {
    callers.push_back({.role = names("", "a", "b", "c").at(n % 4),
                       .location = static_cast<Whereabouts>(n / 144),
                       .incident_severity = n / 4 % 6 == 0 ? std::nullopt : std::optional(n / 4 % 6),
                       .emergency_service =
                           names("", "sos", "sos.fire", "sos.fire.x", "sos.police", "sos.x").at(n / 24 % 6)});
  }
  std::mt19937 random(3);
  std::vector<PriorityRule> rules(151);  // More than two words of bits; the last matches everything.
  for (PriorityRule& rule : std::span(rules).first(150)) {
    for (const auto& [name, values] : choices) {
      if (random() % 10 > 0)
        rule.when.push_back({attribute_index(name), {values[random() % values.size()]}, random() % 5 == 0});
    }
  }

  const PriorityRules compiled(rules);
  std::vector<bool> reached(rules.size());
  for (const Attributes& caller : callers) {
    const auto holds = [&](const Condition& condition) {
      return condition.accepts(attribute_fields()[condition.field].value_in(caller));
    };
    std::size_t first = 0;
    while (!std::ranges::all_of(rules[first].when, holds)) ++first;
    EXPECT_EQ(compiled.first_match(caller), first);
    reached[first] = true;
  }
  for (std::size_t rule = 0; rule < rules.size(); ++rule)
    EXPECT_EQ(compiled.reachable(rule), reached[rule]) << rule;
  EXPECT_GT(std::count(reached.begin() + 64, reached.end(), true), 0);
}

TEST(Rules, AListWithNoCatchAllGetsOneAndAWarning) {
  const auto policy =
      test_policy("extends: public-safety\npriority: [{name: a, when: {mps: true}, then: {arp: 2}}]");
  EXPECT_EQ(policy->priority_for({}).arp, Arp{});
  EXPECT_THAT(policy->warnings, ElementsAre(HasSubstr("policy:2: priority: a caller whom no rule matches")));
}

TEST(Rules, ACatchAllIsKnownAsOneHoweverLongTheList) {
  std::string text = "extends: public-safety\npriority:\n";
  for (int n = 0; n < 900; ++n) {
    text += fmt::format("- {{name: r{}, when: {{agency: a{}, role: b{}}}, then: {{arp: 5}}}}\n", n, n % 30,
                        n / 30);
  }
  const auto policy = test_policy(text + "- inherited");
  EXPECT_THAT(policy->warnings, testing::IsEmpty());
  EXPECT_EQ(policy->priority_for({.role = "b29", .agency = "a29"}).rule, "r899");
}

TEST(Rules, OwnRulesGoBeforeTheInheritedOnesAndReplaceThoseOfTheirName) {
  const auto policy = test_policy(R"(
extends: public-safety
priority:
  - {name: gold, when: {category: gold, user_type: commercial, emergency_call: false, apn: vip}, then: {arp: 10}}
  - inherited
)");
  EXPECT_EQ(policy->priority_for({.category = "gold", .apn = "vip"}).arp.level.value, 10);
  EXPECT_EQ(policy->priority_for({.category = "gold"}).rule, "bronze");
  EXPECT_EQ(policy->priority_for({.responder_emergency = true}).arp.level.value, 1);
}

TEST(Policy, TheShortestHoldingLimitThatAppliesWins) {
  const auto policy = test_policy(R"(
extends: es-reference
holding_time:
  limits:
    - {from_stage: 2, limit: 2 min}
    - {from_stage: 3, service: "urn:service:sos.ambulance", limit: 20 s, action: demote}
    - {from_stage: 3, category: bronze, limit: 1 min, action: release}
)");
  EXPECT_EQ(policy->holding_limit(0, 0, "sos.ambulance"), nullptr);
  EXPECT_EQ(policy->holding_limit(1, 0, "sos.ambulance")->limit, 2min);
  EXPECT_EQ(policy->holding_limit(2, 0, "sos.ambulance.air")->limit, 20s);
  EXPECT_EQ(policy->holding_limit(2, 0, "sos")->limit, 2min);
  EXPECT_EQ(policy->holding_limit(4, 3, "")->action, HoldingAction::release);
}

TEST(Policy, ImsiRangesHaveCategoriesAndStaticRules) {
  const auto policy = test_policy(R"(
extends: public-safety
devices:
  ranges:
    - {prefix: "99970", category: silver}
    - first: 001010000000100
      last: 001010000000199
      apns:
        Internet:
          ambr: 5 Mbit/s
          rules:
            - name: telemetry
              qci: 3
              arp: 8
              guaranteed: 64 kbit/s
              flows: [{protocol: udp, remote: 10.1.0.0/16, remote_ports: 5000-5010}, permit in 6 from any to 10.2.0.1 443]
              charging: {rating_group: 7, online: false}
)");
  EXPECT_EQ(policy->find_range(imsi("999709999999999"))->category, policy->plan.find_category("silver"));
  EXPECT_EQ(policy->find_range(imsi("001010000000099")), nullptr);
  EXPECT_EQ(policy->find_range(imsi("001010000000200")), nullptr);
  const ApnProfile& apn = policy->find_range(imsi("001010000000199"))->apns.at(0);
  const StaticRule& rule = apn.rules.at(0);
  EXPECT_EQ(apn.name, "internet");
  EXPECT_EQ(rule.qos, (Qos{{3}, {{8}}, both_ways(kbit_s(64)), both_ways(kbit_s(64))}));
  EXPECT_EQ(rule.flows.at(0).remote.ports, (PortRange{5000, 5010}));
  EXPECT_EQ(rule.flows.at(1).direction, Direction::uplink);
  EXPECT_EQ(rule.charging, (Charging{7, false}));
}

TEST(Policy, SignallingApnsHaveQciFiveUnlessTheySayOtherwise) {
  const auto policy =
      test_policy("{extends: public-safety, signalling_apns: [ims, mcptt], apns: {mcptt: {qci: 69}}}");
  std::vector<std::string> found;
  for (const ApnProfile& apn : policy->apns) found.push_back(fmt::format("{} {}", apn.name, apn.qci->value));
  EXPECT_THAT(found, testing::UnorderedElementsAre("ims 5", "sos 5", "mcptt 69"));
}

TEST(Policy, BarringAdviceSparesRespondersAndEmergencyCalls) {
  const auto policy = test_policy();
  EXPECT_EQ(access_advice(*policy, {}, 1).barring, nullptr);
  EXPECT_EQ(access_advice(*policy, {}, 3).barring->factor, percent(50));
  EXPECT_EQ(access_advice(*policy, {.emergency_call = true}, 4).barring, nullptr);
  EXPECT_EQ(access_advice(*policy, {.user_type = UserType::secondary}, 4).barring, nullptr);
  EXPECT_EQ(access_advice(*policy, {.user_type = UserType::primary}, 4, 12).access_class, 12);

  const auto strict =
      test_policy("{extends: public-safety, access: {barring_from_stage: {5: {special_classes: [13]}}}}");
  EXPECT_EQ(access_advice(*strict, {.user_type = UserType::secondary}, 4).barring->time, 16s);
}

TEST(Policy, ItsOwnTestsCompareValuesAndNameTheLineThatFails) {
  const auto policy = test_policy(R"(extends: public-safety
applications: {mcdata: {charging: {rating_group: 5, offline: true}}}
tests:
  - name: right
    given: {application: mcdata, user: ann}
    expect: {qci: 70, dscp: af31, rating_group: 5, offline: yes, online: none, audio: 0.128 Mbps}
  - name: wrong
    expect:
      qci: 1
      arp: 3
)");
  EXPECT_THAT(policy->tests.at(0).failures, testing::IsEmpty());
  EXPECT_THAT(
      policy->tests.at(1).failures,
      ElementsAre("policy:10: tests[2].expect.arp: the test 'wrong' expects 3, but gets 14 (rule bronze)"));
}
