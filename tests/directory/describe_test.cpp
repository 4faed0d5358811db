#include "directory/fixture.hpp"

namespace bluelight {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Describe = DirectoryTest;
using Pushing = DirectoryTest;

IpPrefix address(const char* text) { return IpPrefix::parse(text).value(); }
Location in_cell(const char* cell) { return {.cell = Area::parse(cell).value()}; }
Ring square(double from, double to) { return {{from, from}, {from, to}, {to, to}, {to, from}, {from, from}}; }

Application camera(std::string agency = "") {
  return {.id = "camera", .agency = std::move(agency), .flows = {{.remote = {address("192.0.2.9")}}}};
}

TEST_F(Describe, TheGravestRealIncidentCounts) {
  put(Incident{"minor", 4}, Incident{"major", 2}, Incident{.id = "drill", .severity = 1, .exercise = true},
      Assignment{"minor", "ann", IncidentRole::command}, Assignment{"major", "ann", IncidentRole::finance},
      Assignment{"drill", "ann"}, Assignment{"drill", "bob"});
  EXPECT_EQ(described("ann").incident, "major");
  EXPECT_EQ(described("ann").incident_role, IncidentRole::finance);
  EXPECT_EQ(described("bob").incident_severity, std::nullopt);
}

TEST_F(Describe, APolygonWithAHoleDecidesWhoIsAtHome) {
  put(Agency{.id = "fire", .jurisdiction = {.polygons = {{square(0, 10), square(4, 6)}}}});
  const auto at = [&](double lat, double lon) {
    change<User>("ann", [&](User& user) { user.position = Position{lat, lon}; });
    return described("ann").location;
  };
  EXPECT_EQ(described("ann").location, Whereabouts::home) << "an unknown place lowers nobody";
  EXPECT_EQ(at(2, 9), Whereabouts::home);
  EXPECT_EQ(at(5, 5), Whereabouts::away);
  EXPECT_EQ(at(2, 11), Whereabouts::away);
  put(Incident{"blaze"}, Assignment{"blaze", "ann"});
  EXPECT_EQ(described("ann").location, Whereabouts::away_on_incident);
  EXPECT_FALSE(directory.needs_location());
  put(Agency{.id = "fire", .jurisdiction = {.polygons = {{square(0, 20)}}}});
  EXPECT_EQ(described("ann").location, Whereabouts::home);
}

TEST_F(Describe, OnlyAidBothWaysSharesAJurisdiction) {
  put(Agency{.id = "fire", .jurisdiction = {.cells = {in_cell("001-01-1").cell}}, .mutual_aid = {"police"}},
      Agency{.id = "police", .jurisdiction = {.cells = {in_cell("001-01-2").cell}}});
  EXPECT_TRUE(directory.needs_location());
  EXPECT_EQ(described("ann", "mcptt", {}, in_cell("001-01-1")).location, Whereabouts::home);
  EXPECT_EQ(described("ann", "mcptt", {}, in_cell("001-01-2")).location, Whereabouts::away);

  const Applied applied = change<Agency>("police", [](Agency& agency) { agency.mutual_aid = {"fire"}; });
  EXPECT_THAT(applied.devices, ElementsAre(imsi(1), imsi(2), imsi(3)));
  EXPECT_EQ(described("ann", "mcptt", {}, in_cell("001-01-2")).location, Whereabouts::home);
  EXPECT_EQ(described("ann", "mcptt", {}, in_cell("001-01-3")).location, Whereabouts::away);
}

TEST_F(Describe, AUsersOwnSettingGoesBeforeTheTemplates) {
  put(RateLimit{"slow", "", both_ways(mbit_s(1))},
      Template{.id = "crew",
               .profile = {.role = "crew",
                           .rate_limit = "slow",
                           .may_preempt = false,
                           .applications = {{.application = "video", .enabled = false},
                                            {.application = "voice", .enabled = false}}}},
      User{.id = "ann",
           .agency = "fire",
           .template_id = "crew",
           .profile = {.applications = {{.application = "voice", .enabled = true, .may_preempt = true}}}});

  EXPECT_EQ(described("ann", "video").role, "crew");
  EXPECT_FALSE(rights.allowed);
  EXPECT_EQ(rights.may_preempt, false);
  described("ann", "voice");
  EXPECT_TRUE(rights.allowed);
  EXPECT_EQ(rights.may_preempt, true);
  EXPECT_EQ(rights.ambr, both_ways(mbit_s(1)));
  EXPECT_THAT(put(RateLimit{"slow", "", both_ways(mbit_s(2))}).devices, ElementsAre(imsi(1)));

  raise("ann");
  described("ann", "video");
  EXPECT_TRUE(rights.allowed);
  EXPECT_EQ(rights.ambr, std::nullopt);
}

TEST_F(Describe, AnEmergencyReachesAGroupOnlyInItsApplication) {
  put(Group{.id = "scene", .application = "mcptt", .members = {"ann", "pat"}},
      Group{.id = "patrol", .application = "mcptt", .af_identifier = "sip:patrol", .members = {"pat"}});
  const Applied applied = raise("ann");

  EXPECT_THAT(applied.devices, ElementsAre(imsi(1), imsi(3)));
  EXPECT_THAT(types(applied), ElementsAre("responder-emergency.raised", "group.emergency"));
  EXPECT_TRUE(described("pat").responder_emergency);
  EXPECT_TRUE(described("pat", "mcptt", "scene").responder_emergency);
  EXPECT_FALSE(described("pat", "mcptt", "sip:patrol").responder_emergency);
  EXPECT_FALSE(described("pat", "voice").responder_emergency);
  EXPECT_FALSE(described("bob").responder_emergency);

  change<Group>("scene", [](Group& group) { group.members = {"pat"}; });
  EXPECT_FALSE(described("pat").responder_emergency);
}

TEST_F(Describe, AGroupLowersOnlyTheCallsThatNameIt) {
  put(Group{.id = "scan",
            .application = "mcptt",
            .type = UserType::secondary,
            .priority = Influence::low,
            .members = {"ann"}});
  EXPECT_EQ(described("ann", "mcptt", "scan").influence, Influence::low);
  EXPECT_EQ(described("ann", "mcptt", "scan").user_type, UserType::secondary);
  EXPECT_EQ(described("ann", "mcptt", "other").influence, Influence::normal);
  EXPECT_EQ(described("ann", "mcptt", "other").user_type, UserType::primary);
}

TEST_F(Describe, UsersOfAModemAreToldApartByAddressOrPort) {
  put(SignIn{"bob", imsi(1), {address("10.0.0.0/30")}, {{5000, 5009}}},
      SignIn{"pat", imsi(1), {}, {{6000, 6000}}});
  const auto user = [&](const char* at, std::uint16_t port) {
    return directory.user_of(imsi(1), std::array{FlowEnd{address(at), {port, port}}})->id;
  };
  EXPECT_EQ(user("10.0.0.2", 5009), "bob");
  EXPECT_EQ(user("10.0.0.9", 6000), "pat");
  EXPECT_EQ(user("10.0.0.9", 5009), "ann");
  EXPECT_EQ(refusal({{SignIn{"pat", imsi(1), {}, {{5009, 6000}}}}}),
            "ports: they overlap those of user 'bob' on this device");
}

TEST_F(Pushing, AnEmergencyStartsItsOwnAgencysApplications) {
  put(camera("fire"));
  EXPECT_THAT(directory.applications_to_push(imsi(1), {}), IsEmpty());
  EXPECT_THAT(types(raise("ann")), ElementsAre("responder-emergency.raised", "application.start"));
  EXPECT_THAT(types(raise("pat")), ElementsAre("responder-emergency.raised"));
  EXPECT_EQ(directory.applications_to_push(imsi(1), {}).size(), 1U);
  EXPECT_THAT(directory.applications_to_push(imsi(3), {}), IsEmpty());
}

TEST_F(Pushing, OneThatIsSwitchedOffStartsOnlyIfChosenByName) {
  put(camera(), User{.id = "ann",
                     .agency = "fire",
                     .profile = {.applications = {{.application = "camera", .enabled = false}}}});
  raise("ann");
  EXPECT_THAT(directory.applications_to_push(imsi(1), {}), IsEmpty());
  change<Agency>("fire", [](Agency& agency) { agency.emergency_applications = {{"camera"}}; });
  EXPECT_EQ(directory.applications_to_push(imsi(1), {}).size(), 1U);
}

TEST_F(Pushing, ARuleOnAModemCoversOnlyItsUsersTraffic) {
  put(SignIn{"bob", imsi(1), {address("10.0.0.2"), address("2001:db8::2")}, {{5000, 5009}}});
  raise("bob");
  const std::array built_in{camera()};
  const std::vector<Pushed> pushed = directory.applications_to_push(imsi(1), built_in);
  ASSERT_EQ(pushed.size(), 1U);
  EXPECT_EQ(pushed.front().user->id, "bob");
  EXPECT_THAT(pushed.front().flows, ElementsAre(Flow{.remote = {address("192.0.2.9")},
                                                     .device = {address("10.0.0.2"), {5000, 5009}}}));
}

}  // namespace
}  // namespace bluelight
