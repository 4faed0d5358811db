#include <gmock/gmock.h>

#include "records/field.hpp"
#include "records/samples.hpp"
#include "records/text.hpp"

namespace bluelight::records {
namespace {

std::string error_in(RecordKind kind, std::string_view text) {
  const auto record = from_text(kind, text);
  return record ? "accepted" : record.error();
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
