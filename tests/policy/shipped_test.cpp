#include <functional>

#include <gmock/gmock.h>

#include "policy/explain.hpp"
#include "policy/policies.hpp"

using namespace bluelight;
using testing::IsEmpty;

namespace {

/// Every combination of what the shipped rules ask of a signed-in user, short of an emergency.
void for_each_responder(const std::function<void(Attributes)>& check) {
  for (int mask = 0; mask < 2 * 2 * 3 * 2 * 2; ++mask) {
    Attributes user{.user_type = mask % 2 == 0 ? UserType::primary : UserType::secondary,
                    .location = mask / 2 % 2 == 0 ? Whereabouts::home : Whereabouts::away,
                    .on_duty = mask / 4 % 2 == 0,
                    .influence = static_cast<Influence>(mask / 16),
                    .mps = mask / 8 % 2 == 0};
    check(user);
    if (user.location == Whereabouts::away) user.location = Whereabouts::away_on_incident;
    for (int incident = 0; incident < 25; ++incident) {
      user.incident_severity = 1 + incident / 5;
      user.incident_role = static_cast<IncidentRole>(incident % 5);
      check(user);
    }
  }
}

Arp arp_of(Attributes attributes, ApplicationType type = ApplicationType::mc_voice) {
  static const auto policy = test_policy();
  attributes.application_type = type;
  return policy->priority_for(attributes).arp;
}

int level_of(const Attributes& attributes, ApplicationType type = ApplicationType::mc_voice) {
  return arp_of(attributes, type).level.value;
}

}  // namespace

TEST(ShippedPolicies, LoadWithoutWarningsAndPassTheirOwnTests) {
  EXPECT_THAT(shipped_policies(),
              testing::UnorderedElementsAre("es-reference", "public-safety", "first-come-first-served"));
  for (const std::string_view name : shipped_policies()) {
    const LoadedPolicy policy = load_policy(std::string(name));
    ASSERT_TRUE(policy) << policy.error().text();
    EXPECT_EQ((*policy)->name, name);
    EXPECT_THAT((*policy)->warnings, IsEmpty());
    EXPECT_FALSE((*policy)->tests.empty());
    for (const PolicyTest& test : (*policy)->tests) EXPECT_THAT(test.failures, IsEmpty());
    EXPECT_EQ((*policy)->plan.categories[(*policy)->default_category].name, "bronze");
    EXPECT_THAT((*policy)->emergency_apns, testing::ElementsAre("sos"));
    EXPECT_THAT((*policy)->signalling_apns, testing::ElementsAre("ims"));
  }
}

TEST(PublicSafety, MissionCriticalVoiceIsProtectedAndLeadsItsUsersApplications) {
  for_each_responder([](const Attributes& user) {
    EXPECT_TRUE(arp_of(user).may_preempt);
    EXPECT_FALSE(arp_of(user).preemptable);
    EXPECT_GE(level_of(user), user.incident_severity ? 3 : 5);
    EXPECT_LE(level_of(user), user.incident_severity ? 5 : 7);
    for (std::size_t type = 0; type < names_of(ApplicationType{}).size(); ++type) {
      EXPECT_GE(level_of(user, static_cast<ApplicationType>(type)), level_of(user));
    }
  });
}

TEST(PublicSafety, ApplicationsRankInNpstcsOrder) {
  using enum ApplicationType;
  std::vector<int> levels;
  for (const auto type : {mc_voice, mc_data, mc_video, voice, video, data}) {
    levels.push_back(level_of({.user_type = UserType::primary}, type));
  }
  EXPECT_THAT(levels, testing::ElementsAre(6, 7, 8, 9, 10, 11));
}

TEST(PublicSafety, AGraverIncidentOrAFrontLineRoleNeverLowersPriority) {
  for_each_responder([](const Attributes& user) {
    if (!user.incident_severity) return;
    Attributes graver = user;
    graver.incident_severity = std::max(1, *user.incident_severity - 1);
    Attributes commander = user;
    commander.incident_role = IncidentRole::command;
    for (const auto type : {ApplicationType::mc_voice, ApplicationType::mc_video, ApplicationType::data}) {
      EXPECT_LE(level_of(graver, type), level_of(user, type));
      EXPECT_LE(level_of(commander, type), level_of(user, type));
    }
  });
}

TEST(PublicSafety, EmergenciesWorkWhateverElseHolds) {
  for_each_responder([](Attributes user) {
    user.immediate_peril = true;
    EXPECT_EQ(arp_of(user, ApplicationType::video), (Arp{{2}, true, false}));
    user.responder_emergency = true;
    EXPECT_EQ(arp_of(user, ApplicationType::data), (Arp{{1}, true, false}));
  });
}

TEST(PublicSafety, OffDutyAwayAndLowInfluenceAreLowered) {
  const auto video = [](const Attributes& user) { return level_of(user, ApplicationType::mc_video); };
  const int normal = video({.user_type = UserType::primary});
  EXPECT_GT(video({.user_type = UserType::primary, .on_duty = false}), normal);
  EXPECT_GT(video({.user_type = UserType::primary, .location = Whereabouts::away}), normal);
  EXPECT_GT(video({.user_type = UserType::primary, .influence = Influence::low}), normal);
  EXPECT_LT(video({.user_type = UserType::primary, .influence = Influence::high}), normal);
  EXPECT_EQ(level_of({.user_type = UserType::primary, .on_duty = false}), 6);
}

TEST(PublicSafety, CommercialUsersRankByCategoryAndPreemptNobody) {
  EXPECT_EQ(arp_of({.category = "gold"}, ApplicationType::voice), (Arp{{12}, false, true}));
  EXPECT_EQ(arp_of({.category = "silver"}, ApplicationType::voice), (Arp{{13}, false, true}));
  EXPECT_EQ(arp_of({.category = "bronze"}, ApplicationType::voice), (Arp{{14}, false, true}));
}

TEST(PublicSafety, RespondersHaveTheirShareInEveryStageAndAreNeverReleased) {
  const auto policy = test_policy();
  const CategoryIndex responder = policy->plan.find_category("responder").value();
  for (const Stage& stage : policy->plan.stages) EXPECT_EQ(stage.allowances[responder].share, percent(10));
  EXPECT_EQ(policy->plan.allowance(4, policy->plan.emergency).share, percent(72));
  EXPECT_TRUE(policy->plan.categories[responder].guaranteed);
  EXPECT_TRUE(policy->plan.categories[policy->plan.emergency].guaranteed);
  for (const HoldingLimit& limit : policy->holding_limits) EXPECT_NE(limit.action, HoldingAction::release);
  for (const Level& level : policy->plan.levels)
    EXPECT_GE(level.audio, kbit_s(52)) << "AMR-WB over IPv6, with RTCP";
}
