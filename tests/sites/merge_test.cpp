#include "sites/merge.hpp"

#include <gmock/gmock.h>

#include "records/text.hpp"

namespace bluelight::sites {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const Time noon = ManualClock().now();
const User ann{.id = "ann", .agency = "fire"};
const Incident flood{.id = "flood", .severity = 3, .opened = noon};
const Raised by_site{noon, "site"};
const Raised by_centre{noon + std::chrono::seconds{1}, "centre"};

template <class Kind, class Member, class Value>
Kind with(Kind record, Member Kind::* member, Value value) {
  record.*member = std::move(value);
  return record;
}

Merged merge_three(Held base, Held site, const Held& centre) {
  return merge(centre, {.before = std::move(base), .after = std::move(site)}, noon + std::chrono::hours{1});
}

/// "MEMBER: WINNER, LOST" of each.
std::vector<std::string> losers(const Merged& merged) {
  std::vector<std::string> lines;
  lines.reserve(merged.conflicts.size());
  for (const Conflict& each : merged.conflicts)
    lines.push_back(each.member + ": " + std::string(name_of(each.winner)) + ", " + each.lost);
  return lines;
}

TEST(MergeRule, EditsOfDifferentMembersBothStand) {
  const User renamed = with(ann, &User::name, "Ann");
  const Merged merged = merge_three(ann, with(ann, &User::responder_emergency, by_site), renamed);
  EXPECT_EQ(merged.record, Held(with(renamed, &User::responder_emergency, by_site)));
  EXPECT_THAT(losers(merged), IsEmpty());
}

TEST(MergeRule, TheSameEditOnBothSidesIsNoConflict) {
  const User renamed = with(ann, &User::name, "Ann");
  EXPECT_THAT(losers(merge_three(ann, renamed, renamed)), IsEmpty());
  EXPECT_THAT(losers(merge_three({}, renamed, renamed)), IsEmpty());
  EXPECT_THAT(losers(merge_three(ann, {}, {})), IsEmpty());
}

TEST(MergeRule, TheCentreAdministersAndTheSiteRunsTheScene) {
  Merged merged = merge_three(ann, with(ann, &User::unit, "E1"), with(ann, &User::unit, "E2"));
  EXPECT_EQ(merged.record, Held(with(ann, &User::unit, "E2")));
  EXPECT_THAT(losers(merged), ElementsAre(R"(unit: centre, "E1")"));

  merged = merge_three(flood, with(flood, &Incident::type, "dam"), with(flood, &Incident::type, "rain"));
  EXPECT_EQ(merged.record, Held(with(flood, &Incident::type, "dam")));
  EXPECT_THAT(losers(merged), ElementsAre(R"(type: site, "rain")"));
}

TEST(MergeRule, TheGraverSeverityStandsEvenWhereBothSidesOpenedTheIncident) {
  const auto at = [](int severity) { return Held(with(flood, &Incident::severity, severity)); };
  EXPECT_EQ(merge_three(flood, at(1), at(2)).record, at(1));
  EXPECT_EQ(merge_three(flood, at(4), at(2)).record, at(2));
  EXPECT_EQ(merge_three({}, at(2), at(5)).record, at(2));
  EXPECT_EQ(merge_three(flood, at(5), flood).record, at(5));
}

TEST(MergeRule, ACloseStandsBesideTheOtherSidesEdit) {
  const Incident closed = with(flood, &Incident::closed, noon);
  const Incident graver = with(flood, &Incident::severity, 1);
  EXPECT_EQ(merge_three(flood, closed, graver).record, Held(with(closed, &Incident::severity, 1)));
  EXPECT_EQ(merge_three(flood, graver, closed).record, Held(with(closed, &Incident::severity, 1)));
  EXPECT_THAT(losers(merge_three(flood, closed, with(flood, &Incident::closed, by_centre.at))), IsEmpty());
}

/// Every history of one emergency on the two sides, each beside an unrelated edit.
TEST(MergeRule, AnEmergencyEndsOnlyByAClearOfThatEmergency) {
  using State = std::optional<Raised>;
  const Raised earlier{noon - std::chrono::hours{1}, "earlier"};
  for (const auto member : {&User::responder_emergency, &User::immediate_peril}) {
    for (const State& base : {State{}, State{earlier}}) {
      for (const State& site : {State{}, base, State{by_site}}) {
        for (const State& centre : {State{}, base, State{by_centre}}) {
          const Merged merged =
              merge_three(with(ann, member, base), with(with(ann, &User::name, "a"), member, site),
                          with(with(ann, &User::name, "b"), member, centre));
          const bool stands = site == by_site || centre == by_centre || (site && centre);
          EXPECT_EQ((std::get<User>(merged.record.value()).*member).has_value(), stands);
        }
      }
    }
  }
}

TEST(MergeRule, TheSitesClearDoesNotEndAnEmergencyThatItNeverSaw) {
  const User raised = with(ann, &User::responder_emergency, by_site);
  const Held centre = with(ann, &User::responder_emergency, by_centre);
  EXPECT_EQ(merge_three(raised, ann, merge_three(ann, raised, centre).record).record, centre);
}

TEST(MergeRule, APerilThatBothRaisedCoversTheApplicationsOfBoth) {
  const auto peril = [](const Raised& raised, std::vector<std::string> applications) {
    return Held(
        with(ann, &User::immediate_peril, with(raised, &Raised::applications, std::move(applications))));
  };
  EXPECT_EQ(merge_three(ann, peril(by_site, {"mcvideo"}), peril(by_centre, {"voice"})).record,
            peril(by_centre, {"mcvideo", "voice"}));
}

TEST(MergeRule, ListsTakeBothSidesAdditionsAndRemovals) {
  const auto group = [](std::vector<std::string> members) {
    return Held(Group{.id = "crew", .application = "mcptt", .members = std::move(members)});
  };
  const Merged merged = merge_three(group({"a", "b", "c"}), group({"b", "c", "d"}), group({"a", "c", "e"}));
  EXPECT_EQ(merged.record, group({"c", "d", "e"}));
  EXPECT_THAT(losers(merged), IsEmpty());
}

TEST(MergeRule, TheCentresDeletionYieldsOnlyToAnEmergency) {
  Merged merged = merge_three(ann, with(ann, &User::name, "Ann"), {});
  EXPECT_FALSE(merged.record);
  EXPECT_THAT(losers(merged), ElementsAre(testing::HasSubstr(R"("name":"Ann")")));

  const User raised = with(ann, &User::responder_emergency, by_site);
  merged = merge_three(ann, raised, {});
  EXPECT_EQ(merged.record, Held(raised));
  EXPECT_THAT(losers(merged), ElementsAre(": site, null"));
  EXPECT_FALSE(merge_three(raised, with(raised, &User::name, "Ann"), {}).record);
}

TEST(MergeRule, TheSitesDeletionYieldsToTheCentresEditButForAssignmentsAndSignIns) {
  EXPECT_FALSE(merge_three(ann, {}, ann).record);
  const Held raised = with(ann, &User::responder_emergency, by_centre);
  EXPECT_EQ(merge_three(ann, {}, raised).record, raised);
  const Assignment post{"flood", "ann"};
  const Merged merged = merge_three(post, {}, with(post, &Assignment::role, IncidentRole::command));
  EXPECT_FALSE(merged.record);
  EXPECT_THAT(losers(merged), ElementsAre(testing::HasSubstr("command")));
}

TEST(MergeRule, TheTimeOfAnUpdateNeitherFallsNorPassesTheCentresClock) {
  const auto at = [](int hours) {
    return Held(with(flood, &Incident::as_of, noon + std::chrono::hours{hours}));
  };
  EXPECT_EQ(merge_three(at(-3), at(-2), at(-1)).record, at(-1));
  EXPECT_EQ(merge_three(at(-3), at(-1), at(-2)).record, at(-1));
  EXPECT_EQ(merge_three(at(-3), at(1000), at(-3)).record, at(1));
}

TEST(MergeRule, WhatTheStoredFormRoundsIsNoChange) {
  for (int step = 1; step < 200; ++step) {
    User exact = with(ann, &User::position, Position{step / 7.0, step / 3.1});
    exact.responder_emergency = Raised{noon + Duration{step}, "ann"};
    const Held stored = records::from_text(RecordKind::user, records::to_text(exact)).value();
    EXPECT_FALSE(merge_three(stored, {}, exact).record) << step;
  }
}

}  // namespace
}  // namespace bluelight::sites
