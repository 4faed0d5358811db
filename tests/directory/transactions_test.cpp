#include "directory/fixture.hpp"

namespace bluelight {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;
using Transactions = DirectoryTest;
using Timers = DirectoryTest;

TEST_F(Transactions, AWrongChangeUndoesTheOthersAndTheirCascades) {
  put(Incident{"blaze", 2}, Assignment{"blaze", "ann"},
      Group{.id = "crew", .application = "mcptt", .members = {"ann"}});

  const auto applied =
      directory.apply({{User{"ann"}, true}, {Device{imsi(2), "gold"}}, {User{"eve", "navy"}}}, clock.now());

  ASSERT_FALSE(applied);
  EXPECT_EQ(applied.error().change, 2U);
  EXPECT_EQ(applied.error().field, "agency");
  EXPECT_EQ(directory.find_user("eve"), nullptr);
  EXPECT_EQ(directory.find_device(imsi(2))->category, "");
  EXPECT_EQ(directory.user_of(imsi(1), {}), directory.find_user("ann"));
  EXPECT_EQ(described("ann").incident, "blaze");
  EXPECT_THAT(directory.groups_of("ann"), ElementsAre("crew"));
}

TEST_F(Transactions, ReferencesMayComeInAnyOrder) {
  put(Assignment{"flood", "eve"}, SignIn{"eve", imsi(9)}, User{"eve", "navy"}, Device{imsi(9)},
      Incident{"flood", 1}, Agency{"navy"});
  EXPECT_EQ(described("eve").incident_severity, 1);
}

TEST_F(Transactions, ARepeatChangesNothing) {
  const Applied again = put(User{"ann", "fire"}, SignIn{"ann", imsi(1)});
  EXPECT_THAT(again.changes, IsEmpty());
  EXPECT_THAT(again.devices, IsEmpty());
  EXPECT_THAT(erase(User{"nobody"}).changes, IsEmpty());
}

TEST_F(Transactions, WhatIsInUseStays) {
  put(RateLimit{"slow"}, Template{.id = "crew", .profile = {.rate_limit = "slow"}}, Agency{"navy"},
      Device{imsi(7), "", "navy"});
  EXPECT_EQ(refusal({{Agency{"police"}, true}}), "id: agency 'police' is still in use, by user 'pat'");
  EXPECT_EQ(refusal({{RateLimit{"slow"}, true}}),
            "id: rate-limit 'slow' is still in use, by template 'crew'");
  EXPECT_EQ(refusal({{Agency{"navy"}, true}}),
            "id: agency 'navy' is still in use, by device '310150000000007'");
}

TEST_F(Transactions, AnAgencyTakesItsAgreementsAndClosedIncidentsAlong) {
  put(Agency{"navy"}, Incident{.id = "old", .agency = "navy", .closed = clock.now()},
      Agency{.id = "fire", .mutual_aid = {"navy"}});
  erase(Agency{"navy"});
  EXPECT_EQ(directory.find<Incident>("old"), nullptr);
  EXPECT_THAT(directory.find<Agency>("fire")->mutual_aid, IsEmpty());
}

TEST_F(Transactions, ATemplateIsForItsAgencyAlone) {
  put(Template{.id = "patrol", .agency = "police"}, Template{.id = "common"});
  EXPECT_EQ(refusal({{User{.id = "ann", .agency = "fire", .template_id = "patrol"}}}),
            "template: template 'patrol' is another agency's");
  put(User{.id = "ann", .agency = "fire", .template_id = "common"});
  EXPECT_EQ(refusal({{Template{.id = "common", .agency = "police"}}}),
            "agency: user 'ann' of another agency has this template");
}

TEST_F(Transactions, TheListsThatACallWalksAreBounded) {
  const auto many = [&](int count, auto records_for) {
    Transaction changes;
    for (int number = 100; number < 100 + count; ++number) {
      for (Record& record : records_for(number, std::to_string(number)))
        changes.push_back({std::move(record)});
    }
    return refusal(std::move(changes));
  };
  using Records = std::vector<Record>;
  EXPECT_EQ(many(64, [](int number,
                        const auto&) { return Records{Device{imsi(number)}, SignIn{"ann", imsi(number)}}; }),
            "user: a user has at most 64 devices");
  EXPECT_EQ(many(64,
                 [](int number, const auto& id) {
                   return Records{User{id, "fire"},
                                  SignIn{id, imsi(1), {IpPrefix::v4(static_cast<std::uint32_t>(number))}}};
                 }),
            "imsi: a device has at most 64 users");
  EXPECT_THAT(many(257, [](int, const auto& id) { return Records{Incident{id}, Assignment{id, "ann"}}; }),
              testing::HasSubstr("256 incidents"));
  EXPECT_THAT(many(257, [](int, const auto& id) { return Records{Group{.id = id, .members = {"ann"}}}; }),
              testing::HasSubstr("256 groups"));
  EXPECT_THAT(many(257, [](int, const auto& id) { return Records{Application{id}}; }),
              testing::HasSubstr("256 applications"));
}

TEST_F(Transactions, ADeviceChangesHands) {
  const Applied applied = put(SignIn{"bob", imsi(1)});
  EXPECT_THAT(types(applied), ElementsAre("user.signed-out", "user.signed-in"));
  EXPECT_THAT(applied.devices, ElementsAre(imsi(1)));
  EXPECT_THAT(directory.devices_of("ann"), IsEmpty());
  EXPECT_THAT(directory.devices_of("bob"), ElementsAre(imsi(1), imsi(2)));
}

TEST_F(Transactions, ClosingAnIncidentReleasesEveryone) {
  put(Incident{"blaze", 2}, Assignment{"blaze", "ann"}, Assignment{"blaze", "pat"});
  const Applied applied =
      change<Incident>("blaze", [&](Incident& incident) { incident.closed = clock.now(); });
  EXPECT_THAT(types(applied), ElementsAre("assignment.ended", "assignment.ended", "incident.closed"));
  EXPECT_THAT(applied.devices, ElementsAre(imsi(1), imsi(3)));
  EXPECT_EQ(refusal({{Assignment{"blaze", "bob"}}}), "incident: incident 'blaze' is closed");
}

TEST_F(Transactions, OnlyAChangeOfSeverityTouchesAnIncidentsCalls) {
  put(Incident{"blaze", 2}, Assignment{"blaze", "ann"});
  EXPECT_THAT(change<Incident>("blaze", [](Incident& incident) { incident.name = "Dock 4"; }).devices,
              IsEmpty());
  EXPECT_THAT(change<Incident>("blaze", [](Incident& incident) { incident.severity = 1; }).devices,
              ElementsAre(imsi(1)));
}

TEST_F(Transactions, AnEmergencyNeverEndsWithoutAnEvent) {
  raise("ann");
  EXPECT_THAT(types(erase(User{"ann"})), ElementsAre("user.signed-out", "responder-emergency.cleared"));
  EXPECT_THAT(directory.users_in_danger(), IsEmpty());
  EXPECT_EQ(directory.next_deadline(), std::nullopt);
}

TEST_F(Transactions, DevicesKeepTheirOwnNumbersAndComeInOrder) {
  const Imsi zeros = Imsi::parse("001010000000001").value();
  put(Device{imsi(64), "gold", "fire", {}, "+0123"}, Device{imsi(63), "gold", "fire", {}, "0456"},
      Device{zeros}, Device{imsi(5000)});
  erase(Device{imsi(2)});

  EXPECT_EQ(directory.device(imsi(64))->msisdn, "+0123");
  EXPECT_EQ(directory.device(imsi(63))->msisdn, "0456");
  EXPECT_EQ(directory.find_device(imsi(63)), directory.find_device(imsi(64)));
  std::vector<Imsi> all;
  for (Imsi next = directory.device_after({}); !next.empty(); next = directory.device_after(next))
    all.push_back(next);
  EXPECT_THAT(all, ElementsAre(zeros, imsi(1), imsi(3), imsi(63), imsi(64), imsi(5000)));
  EXPECT_EQ(directory.device_after({}, "fire"), imsi(63));
  EXPECT_EQ(directory.device_after(imsi(64), "fire"), Imsi{});
  EXPECT_EQ(directory.count(RecordKind::device), 6U);
}

TEST_F(Timers, AnEmergencyIsRemindedOfAndNeverCleared) {
  raise("ann");
  EXPECT_THAT(wait(15min - 1s).events, IsEmpty());
  EXPECT_THAT(types(wait(1s)), ElementsAre("responder-emergency.reminder"));

  change<User>("ann", [](User& user) { user.on_duty = false; });
  EXPECT_EQ(directory.next_deadline(), clock.now() + 15min);
  const Applied much_later = wait(1000h);
  ASSERT_THAT(types(much_later), ElementsAre("responder-emergency.reminder"));
  EXPECT_TRUE(much_later.events.front().alarm);
  EXPECT_TRUE(described("ann").responder_emergency);
}

TEST_F(Timers, OnlyAnIncidentWithPeopleOnItIsRemindedOf) {
  put(Incident{"blaze", 2}, Incident{"idle", 2}, Assignment{"blaze", "ann"});
  const Applied applied = wait(12h);
  ASSERT_THAT(types(applied), ElementsAre("incident.reminder"));
  EXPECT_EQ(applied.events.front().incident, "blaze");
}

TEST_F(Timers, AnUpliftRunsOut) {
  put(User{.id = "ann", .agency = "fire", .type = UserType::secondary, .uplift = Uplift{clock.now() + 1h}});
  EXPECT_EQ(described("ann").user_type, UserType::primary);
  const Applied applied = wait(1h);
  EXPECT_THAT(types(applied), ElementsAre("uplift.ended"));
  EXPECT_THAT(applied.devices, ElementsAre(imsi(1)));
  EXPECT_EQ(described("ann").user_type, UserType::secondary);
}

TEST_F(Timers, AnAlertThatExpiresClosesOnlyAnIncidentWithNobodyOnIt) {
  put(Incident{.id = "idle", .source = Source::cap, .expires = clock.now() + 1h},
      Incident{.id = "storm", .source = Source::cap, .expires = clock.now() + 1h},
      Assignment{"storm", "ann"});
  wait(1h);
  EXPECT_THAT(directory.open_incidents(), ElementsAre("storm"));
  wait(std::chrono::days{30});
  EXPECT_EQ(directory.find<Incident>("idle"), nullptr);
}

TEST_F(Timers, RestoredRecordsInAnyOrderGiveTheSameAnswersAndTimers) {
  const std::vector<Record> records{
      Group{.id = "crew", .application = "mcptt", .members = {"ann", "bob"}}, Agency{"fire"},
      User{"bob", "fire"}, User{.id = "ann", .agency = "fire", .responder_emergency = Raised{clock.now()}}};
  std::vector<std::size_t> order{0, 1, 2, 3};
  do {
    Directory restored;
    for (const std::size_t index : order) restored.restore(records[index]);
    Attributes attributes{.application = "mcptt"};
    restored.describe(*restored.find_user("bob"), {}, {}, attributes);
    EXPECT_TRUE(attributes.responder_emergency);
    EXPECT_EQ(restored.next_deadline(), clock.now() + 15min);
  } while (std::ranges::next_permutation(order).found);
}

}  // namespace
}  // namespace bluelight
