#include <gmock/gmock.h>

#include "records/field.hpp"
#include "records/text.hpp"

namespace bluelight::records {
namespace {

using namespace std::chrono_literals;

std::string error_in(RecordKind kind, std::string_view text) {
  const auto record = from_text(kind, text);
  return record ? "accepted" : record.error();
}

std::vector<Record> full_records() {
  const Time noon = ManualClock().now() + 12h + 5ms;
  const Imsi imsi = Imsi::parse("001010000000001").value();
  const Polygon triangle{{{1.5, 2}, {3, 4}, {5, 2.25}, {1.5, 2}}};
  const Profile profile{"chief", "slow", true, false, false, true, {{"camera", true, false, true, false}}};
  const Rates rates{kbit_s(64), Bitrate{1'234'567}};
  const Flow flow{Direction::uplink,
                  17,
                  {IpPrefix::parse("10.0.0.0/8").value(), {5000, 5010}},
                  {IpPrefix::v4(9), {80, 80}}};
  const Charging charging{7, true, false};
  const Arp arp{{3}, true, false};
  const Area area = Area::parse("001-01-42").value();
  return {
      Agency{"fire",
             "Feuerwehr Köln",
             {{triangle, triangle}, {area}, {area}},
             {{"mcptt"}},
             {{Party::self}, {}, 90s},
             {{}, {Party::colleague}, 1h},
             2h,
             {{"P1", 1}},
             {{"fire", 3}},
             {"police"},
             12},
      Agency{.id = "none", .emergency_applications = std::vector<std::string>{}},
      User{"ann",
           "fire",
           UserType::secondary,
           "Ann",
           "E7",
           "crew",
           profile,
           false,
           Position{52.5, -13.25},
           Raised{noon, "cad"},
           Raised{noon, "ann", 5min, {"mcvideo"}},
           Uplift{noon, "cad", "flood"},
           {{"camera", true, Influence::low}},
           Baseline{UserType::primary, "old", profile},
           {noon, noon + 1s, noon + 2s, noon + 3s}},
      Device{imsi,
             "gold",
             "fire",
             {{"ims", Qci{5}, arp, rates, {{"cad", {{1}, arp, rates, rates}, {flow}, charging}}}},
             "+4930"},
      SignIn{"ann", imsi, {IpPrefix::parse("2001:db8::/64").value()}, {{1, 1}, {2, 9}}},
      Incident{"blaze",
               2,
               "fire",
               "Dock 4",
               "P1",
               "fire",
               {"police"},
               true,
               {triangle},
               Source::cap,
               {"a,b"},
               noon,
               noon + 1s,
               noon + 2s,
               1h,
               noon + 3s,
               noon + 4s},
      Assignment{"blaze", "ann", IncidentRole::finance, Source::eido, true, noon},
      Application{"camera",
                  "Camera",
                  "fire",
                  ApplicationType::mc_video,
                  {"cam"},
                  Qci{65},
                  Qci{2},
                  Qci{67},
                  charging,
                  {flow},
                  "internet",
                  rates,
                  rates},
      Group{
          "crew", "Crew", "fire", "mcptt", UserType::commercial, Influence::high, "sip:crew", {"ann", "bob"}},
      Template{"crew", "Crew", "fire", profile},
      RateLimit{"slow", "Slow", rates}};
}

TEST(RecordJson, EveryMemberOfEveryKindComesBack) {
  for (const Record& record : full_records()) {
    const auto again = from_text(kind_of(record), to_text(record));
    ASSERT_TRUE(again) << again.error();
    EXPECT_TRUE(*again == record) << to_text(record) << "\ncame back as\n" << to_text(*again);
  }
}

TEST(RecordJson, AnErrorNamesItsField) {
  using enum RecordKind;
  EXPECT_EQ(error_in(user, R"({"id":"a","agency":"f","type":"commercial"})"),
            "type: must be primary or secondary");
  EXPECT_EQ(error_in(user, R"({"id":"a","type":"primary"})"), "agency: is required, as text");
  EXPECT_THAT(error_in(user, R"({"id":"a","agenci":"f"})"), testing::HasSubstr("did you mean 'agency'"));
  EXPECT_EQ(error_in(incident, R"({"id":"a","severity":2.5})"),
            "severity: must be a whole number from 1 to 5");
  EXPECT_EQ(error_in(device, R"({"imsi":1010000000001})"), "imsi: must be text");
  EXPECT_EQ(
      error_in(agency,
               R"({"id":"f","name":"F","jurisdiction":{"type":"Polygon","coordinates":[[[0,0],[1,91]]]}})"),
      "jurisdiction.coordinates[0][1][1]: must be a number from -90 to 90");
  EXPECT_EQ(error_in(application, R"({"id":"a","type":"data","qci":9,"minimum":"1 Mbit/s"})"),
            "minimum: QCI 9 has no guaranteed bit rate");
  EXPECT_EQ(error_in(application, R"({"id":"a","type":"video","minimum":"2 Mbit/s","maximum":"1 Mbit/s"})"),
            "maximum: is below the minimum");
  EXPECT_THAT(error_in(device, R"({"imsi":"001010000000001","apns":[{"name":"é"}]})"),
              testing::StartsWith("apns[0].name: an APN has"));
  EXPECT_EQ(error_in(group, "[]"), "must be an object");
}

TEST(RecordJson, AJurisdictionIsReadFromAFeatureCollection) {
  const auto agency =
      from_text(RecordKind::agency, R"({"id":"f","name":"F","jurisdiction":{"type":"FeatureCollection",
      "features":[{"type":"Feature","properties":{},"geometry":{"type":"Polygon","coordinates":[[[13,52,30],[14,52],[14,53],[13,52,30]]]}}]}})");
  const Polygon polygon = std::get<Agency>(agency.value()).jurisdiction.polygons.at(0);
  EXPECT_TRUE(contains(polygon, {.lat = 52.2, .lon = 13.8}));
  EXPECT_FALSE(contains(polygon, {.lat = 13.8, .lon = 52.2}));
}

TEST(RecordJson, AForeignNameBecomesAnIdOfItsOwn) {
  EXPECT_EQ(id_from("urn:emergency:uid:incidentid:a5:bcf"), "urn:emergency:uid:incidentid:a5:bcf");
  std::string long_name = "x";
  for (int count = 0; count < 300; ++count) long_name += "é";
  std::set<std::string> ids;
  for (const std::string& name :
       {std::string("a/b"), std::string("a\tb"), std::string(".."), long_name, long_name + "2"}) {
    EXPECT_EQ(fault_in_id(id_from(name)), std::nullopt) << name;
    EXPECT_TRUE(ids.insert(id_from(name)).second);
  }
}

}  // namespace
}  // namespace bluelight::records
