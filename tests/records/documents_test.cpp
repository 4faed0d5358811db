#include <boost/json/parse.hpp>
#include <gmock/gmock.h>

#include "records/cap.hpp"
#include "records/eido.hpp"
#include "records/text.hpp"

namespace bluelight::records {
namespace {

std::string alert_with(const std::string& info) {
  return R"(<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>A1</identifier><sender>eoc</sender>
      <sent>2030-01-01T02:00:00+02:00</sent><status>Actual</status><msgType>Alert</msgType>)" +
         info + "</alert>";
}

std::string cap_error(const std::string& xml) {
  const auto alert = read_cap(xml);
  return alert ? "accepted" : alert.error().text();
}

TEST(Cap, TheGravestBlockThatStillStandsCounts) {
  const CapAlert alert = read_cap(alert_with(R"(
      <info><event>Fire</event><severity>Extreme</severity><responseType>AllClear</responseType></info>
      <info><event>Rain</event><severity>Minor</severity><area><circle>52.5,13.4 10</circle></area></info>
      <info><event><![CDATA[Smoke]]> &amp; ash</event><severity>Severe</severity></info>)"))
                             .value();
  EXPECT_EQ(alert.sent, ManualClock().now());
  EXPECT_EQ(alert.severity, 2);
  EXPECT_EQ(alert.event, "Smoke & ash");
  EXPECT_FALSE(alert.all_clear);
  EXPECT_TRUE(contains(alert.area.at(0), {52.5, 13.54}));
  EXPECT_FALSE(contains(alert.area.at(0), {52.6, 13.4}));
}

TEST(Cap, ItsAreaComesBackFromTheStoreToTheBit) {
  const CapAlert alert = read_cap(alert_with(R"(<info><severity>Minor</severity><area>
      <circle>52.5,13.4 10</circle><polygon>1,1 0.12345678901234567,179.99999999999997 3,1 1,1</polygon>
      </area></info>)"))
                             .value();
  const Record incident = Incident{.id = "flood", .area = alert.area};
  EXPECT_TRUE(from_text(RecordKind::incident, to_text(incident)) == incident);
}

TEST(Cap, APrefixAndUtf16ReadTheSame) {
  const std::string xml =
      R"(<c:alert xmlns:c="urn:oasis:names:tc:emergency:cap:1.2"><c:identifier>A2</c:identifier>
      <c:sender>eoc</c:sender><c:sent>2030-01-01T00:00:00-00:00</c:sent><c:status>Exercise</c:status>
      <c:msgType>Cancel</c:msgType><c:references>eoc,A1,2030-01-01T00:00:00-00:00</c:references></c:alert>)";
  std::string wide = "\xff\xfe";
  for (const char letter : xml) wide += {letter, '\0'};
  for (const std::string& bytes : {xml, wide}) {
    const CapAlert alert = read_cap(bytes).value();
    EXPECT_EQ(alert.status, CapAlert::Status::exercise);
    EXPECT_EQ(alert.references.at(0).text(), "eoc,A1");
  }
}

TEST(Cap, NoEntityIsExpanded) {
  EXPECT_EQ(cap_error("<!DOCTYPE alert [<!ENTITY x \"boom\">]>" + alert_with("")),
            "DOCTYPE: is not allowed: entities and external references are never expanded");
  EXPECT_EQ(read_cap(alert_with("<info><event>&x;</event><severity>Minor</severity></info>")).value().event,
            "&x;");
}

TEST(Cap, AnErrorNamesItsElement) {
  const auto with_area = [](const std::string& area) {
    return cap_error(alert_with("<info><severity>Minor</severity><area>" + area + "</area></info>"));
  };
  EXPECT_THAT(cap_error("<alert>"), testing::StartsWith("the body is not XML"));
  EXPECT_THAT(cap_error("<alert/>"), testing::StartsWith("alert: must be the root"));
  EXPECT_EQ(cap_error(alert_with("<status>Test</status>")), "status: comes twice");
  EXPECT_EQ(cap_error(alert_with("<info/>")), "severity: is required");
  EXPECT_EQ(cap_error(alert_with("<info><severity>Minor</severity><event>\xe9</event></info>")),
            "event: is not valid in the document's encoding");
  EXPECT_EQ(with_area("<polygon>1,1 2,nan 3,1 1,1</polygon>"), "polygon: '2,nan' is not latitude,longitude");
  std::string references;
  std::string circles;
  for (int count = 0; count <= 1000; ++count) {
    references += "a,b,c ";
    circles += "<circle>1,1 " + std::to_string(count) + "</circle>";
  }
  EXPECT_EQ(cap_error(alert_with("<references>" + references + "</references>")),
            "references: has at most 256 messages");
  EXPECT_EQ(with_area(circles), "area: an alert has fewer than 1000 shapes");
  EXPECT_EQ(with_area("<circle>1,1</circle>"),
            "circle: is not latitude,longitude and a radius in kilometres");
}

Expected<Eido, FieldError> eido_with(const std::string& members) {
  return read(json::parse(R"({"$id":"urn:x","lastUpdateTimeStamp":"2030-01-01T00:00:00Z",)" + members + "}"),
              read_eido);
}

TEST(Eido, TenIsTheGravestPriority) {
  std::vector<int> severities;
  for (int number = 0; number <= 10; ++number) {
    severities.push_back(
        *eido_with(R"("incidentComponent":{"incidentCommonPriorityNumber":)" + std::to_string(number) + "}")
             ->severity);
  }
  EXPECT_THAT(severities, testing::ElementsAre(5, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1));
  EXPECT_EQ(eido_with(R"("incidentComponent":{"incidentCommonPriorityNumber":11})").error().field,
            "incidentComponent.incidentCommonPriorityNumber");
}

TEST(Eido, OnlyUnitsAtWorkAreListed) {
  const Eido eido = eido_with(R"("incidentComponent":{},"emergencyResourceComponent":[
      {"emergencyResourceName":"B1","emergencyResourceTypeCommonRegistryText":"CommandLevel3"},
      {"emergencyResourceName":"E1","secondaryUnitStatusRegistryText":["OnScene","Cleared"]},
      {"emergencyResourceName":"E2","primaryUnitStatusRegistryText":"Available"},
      {"emergencyResourceName":"E3","primaryUnitStatusRegistryText":"Available","secondaryUnitStatusRegistryText":"EnRoute"}])")
                        .value();
  ASSERT_EQ(eido.units.value().size(), 2U);
  EXPECT_EQ(eido.units->front().role, IncidentRole::command);
  EXPECT_EQ(eido.units->back().name, "E3");
}

}  // namespace
}  // namespace bluelight::records
