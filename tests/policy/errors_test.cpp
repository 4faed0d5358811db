#include <algorithm>

#include <gmock/gmock.h>

#include "policy/load.hpp"

using namespace bluelight;
using testing::HasSubstr;

namespace {

/// Laid over public-safety, `text` must be refused for `cause`, at the line that ends in "#!".
void expect_refused(const std::string& text, std::string_view cause) {
  const std::string whole = "extends: public-safety\n" + text;
  const LoadedPolicy policy = policy_from_text(whole, "mine.yaml");
  ASSERT_FALSE(policy) << text;
  const std::string before = whole.substr(0, whole.find("#!"));
  EXPECT_THAT(policy.error().cause, HasSubstr(std::string(cause))) << text;
  EXPECT_EQ(policy.error().file, "mine.yaml") << policy.error().text();
  EXPECT_EQ(policy.error().line, 1 + std::ranges::count(before, '\n')) << policy.error().text();
}

void expect_rule_refused(const std::string& when, std::string_view cause) {
  expect_refused("priority:\n- {name: a, when: {" + when + "}, then: {arp: 1}} #!", cause);
}

void expect_static_rule_refused(const std::string& terms, std::string_view cause) {
  expect_refused("apns:\n  x:\n    rules:\n    - {name: a, arp: 9, flows: {remote: any}, " + terms + "} #!",
                 cause);
}

}  // namespace

TEST(PolicyErrors, Capacity) {
  expect_refused("capcity: #!\n  bandwidth: 1 Gbit/s", "did you mean 'capacity'?");
  expect_refused("capacity:\n  bandwidth: 80 #!", "has no unit");
  expect_refused("capacity:\n  bandwidth: 0 Mbit/s #!", "more than 0");
  expect_refused("capacity:\n  bandwidth: {uplink: 1 Mbit/s} #!", "'downlink' is missing");
  expect_refused("capacity:\n  subscribers: 0 #!", "out of range");
  expect_refused("capacity:\n  mix: {gold: 30%} #!",
                 "add up to 115%, not 100% (gold 30%, silver 35%, bronze 50%)");
  expect_refused("capacity:\n  mix:\n    gold: 120% #!", "over 100%");
  expect_refused("capacity:\n  mix:\n    gold: 5%\n    silvr: 45% #!",
                 "unknown category 'silvr'; did you mean 'silver'?");
  expect_refused("capacity:\n  mix:\n    emergency: 0% #!", "not in scaling.mix");
  expect_refused("capacity:\n  victims: eldest #!", "did you mean 'oldest'?");
}

TEST(PolicyErrors, Stages) {
  const std::string first = "stages:\n- {emergency: 50%, gold: 50%}\n";
  expect_refused(first + "- {emergency: 60%, gold: 41%} #!", "add up to 101%, over 100%");
  expect_refused(first + "- {emergency: 60%, gold: 30%} #!", "add up to 90%, not 100%");
  expect_refused(first + "- {emergency: 40%, gold: 60%} #!", "thresholds are out of order");
  expect_refused(first + "- {emergency: 60%, glod: 40%} #!", "unknown category 'glod'; did you mean 'gold'?");
  expect_refused(first + "- {emergency: 100%} #!", "'gold' needs a share");
  expect_refused(first + "- {emergency: rest, gold: rest} #!", "only one category");
  expect_refused(first + "- {emergency: barred, gold: rest} #!", "cannot be barred");
  expect_refused(first + "- {emergency: 60%, gold: {share: 40%, level: 9}} #!", "unknown level '9'");
  expect_refused(first + "- {emergency: 60%, gold: 30%, responder: 10%} #!", "has a 'reserved' share");
  expect_refused("stages: [] #!", "at least one stage");
  expect_refused("categories:\n  platinum: {level: 1} #!", "is in no stage");
  expect_refused("categories:\n  responder: {reserved: 100%} #!", "leaves the stages nothing");
  expect_refused("categories:\n  gold: {ambr_from_stage: {6: 1 Mbps}} #!", "there is no stage 6");
  expect_refused("scaling:\n  bands:\n  - {per_subscriber: 9 kbps}\n  - {per_subscriber: 8 kbps} #!",
                 "out of order");
}

TEST(PolicyErrors, GuaranteedBitRatesNeedTheRightQci) {
  expect_refused("levels:\n  1: {audio_qci: 9} #!", "QCI 9 is non-GBR");
  expect_refused("default_bearer: {qci: 1} #!", "must be non-GBR");
  expect_refused("applications:\n  cam: {flows: {remote: any}, minimum: 1 Mbps} #!",
                 "'data_qci' 9 is non-GBR");
  expect_refused("applications:\n  cam: {flows: {remote: any}, data_qci: 4} #!", "needs a 'minimum'");
  expect_static_rule_refused("qci: 8, guaranteed: 1 Mbps", "QCI 8 is non-GBR");
  expect_static_rule_refused("qci: 1", "needs a 'guaranteed'");
  expect_static_rule_refused("qci: 1, guaranteed: 2 Mbps, maximum: 1 Mbps", "below the guaranteed");
  expect_static_rule_refused("qci: 20", "neither standard");
}

TEST(PolicyErrors, ARuleThatCanNeverMatch) {
  const std::string primary = "priority:\n- {name: a, when: {user_type: primary}, then: {arp: 1}}\n";
  expect_refused(primary + "- {name: b, when: {user_type: primary, mps: true}, then: {arp: 1}} #!",
                 "'b' can never match: 'a' (mine.yaml:3) comes first");
  expect_refused(primary + "- {name: b, when: {mps: true}, then: {arp: 1}}\n" +
                     "- {name: c, when: {mps: false}, then: {arp: 1}}\n- {name: d, then: {arp: 1}} #!",
                 "'d' can never match: between them");
  expect_refused("priority:\n- inherited\n- {name: late, when: {role: x}, then: {arp: 1}} #!",
                 "'late' can never match");
  expect_rule_refused("mps: {not: [true, false]}", "no caller meets");
  expect_rule_refused("role: []", "can never match");
  expect_rule_refused("incident_severity: 3-1", "can never match");
  expect_rule_refused("incident_severity: none, incident_role: command", "both for an incident and for none");
  expect_rule_refused("location: away, incident_severity: any", "both for an incident and for none");
  expect_rule_refused("emergency_call: false, emergency_service: sos", "only emergency calls");
}

TEST(PolicyErrors, Rules) {
  expect_rule_refused("responder_emergncy: true", "did you mean 'responder_emergency'?");
  expect_rule_refused("user_type: primry", "did you mean 'primary'?");
  expect_rule_refused("category: golden", "did you mean 'gold'?");
  expect_rule_refused("incident_severity: 6", "not one of none, 1, 2, 3, 4, 5");
  expect_rule_refused("incident_severity: 1.5", "neither a whole number nor a range");
  expect_refused("priority:\n- name: a\n  then:\n    arp: 16 #!", "expected 1 to 15");
  expect_refused("priority:\n- {name: a, when: {mps: true}, then: {arp: 1}}\n- {name: a, then: {arp: 1}} #!",
                 "a rule of this name");
  expect_refused("priority:\n- inherited\n- inherited #!", "only once");
  expect_refused("tests:\n- {name: a, expect: {apr: 1}} #!", "unknown result 'apr'");
  expect_refused("tests:\n- {name: a, given: {colour: red}, expect: {arp: 1}} #!", "unknown attribute");
}

TEST(PolicyErrors, PoolsDevicesAndAdvice) {
  expect_refused("pools:\n- {name: a, calls: 5} #!", "needs one of");
  expect_refused("pools:\n- {name: a, each_cell: true} #!", "needs a limit");
  expect_refused("pools:\n- {name: default, each_cell: true, calls: 5} #!", "already a pool");
  expect_refused("pools:\n- {name: a/b, each_cell: true, calls: 5} #!", "is not a name");
  expect_refused("holding_time:\n  limits:\n  - {limit: 20} #!", "has no unit");
  expect_refused("holding_time:\n  limits:\n  - {limit: 1 s, category: gold, service: sos} #!",
                 "can never match");
  expect_refused("devices:\n  ranges:\n  - {prefix: 001011}\n  - {prefix: 00101} #!",
                 "overlaps the range on line 4");
  expect_refused("devices:\n  ranges:\n  - {first: 001019, last: 001011} #!", "below the first");
  expect_refused("devices: {default_category: emergency} #!", "not for devices");
  expect_refused("access:\n  barring_from_stage:\n    2: {factor: 33%, time: 4 s} #!", "can broadcast only");
  expect_refused("dscp: {1: AF51} #!", "is not a DSCP");
}

TEST(PolicyErrors, TextWithoutAFolderExtendsOnlyShippedPolicies) {
  const char* text = "extends: policy/es-reference.yaml";
  EXPECT_THAT(policy_from_text(text).error().text(), HasSubstr("policy:1: extends: unknown shipped policy"));
  EXPECT_TRUE(policy_from_text(text, "policy", "."));
  EXPECT_THAT(policy_from_text("").error().cause, HasSubstr("needs 'extends: public-safety'"));
  EXPECT_THAT(load_policy("public-safty").error().text(), HasSubstr("did you mean 'public-safety'?"));
  EXPECT_THAT(load_policy("policy/es-reference.yaml", 100).error().text(), HasSubstr("limit of 100 B"));
}
