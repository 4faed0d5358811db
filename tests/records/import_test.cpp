#include "records/import.hpp"

#include <fmt/format.h>

#include "directory/fixture.hpp"
#include "policy/policies.hpp"
#include "records/open5gs_policy.hpp"
#include "records/text.hpp"

namespace bluelight::records {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Importing : public DirectoryTest {
 protected:
  /// Applies the file if it has no errors, and gives them as "ROW FIELD: CAUSE".
  std::vector<std::string> import(std::string_view bytes, const ImportOptions& options = {}) {
    static const auto policy = test_policy();
    Import job(bytes, options);
    while (job.check_part(directory, *policy)) {
    }
    report = job.report();
    while (!job.has_errors() && job.has_parts_left()) apply(job.take_part(directory));
    std::vector<std::string> errors;
    if (!job.has_errors()) return errors;
    for (json::value& error : report.at("errors").as_array()) {
      const json::value& row = error.as_object()["row"];
      errors.push_back(fmt::format("{} {}: {}", row.is_null() ? 0 : row.to_number<int>(),
                                   error.as_object().emplace("field", "").first->value().as_string().c_str(),
                                   error.at("cause").as_string().c_str()));
    }
    return errors;
  }

  json::object report;
};

const Imsi lab_imsi = Imsi::parse("001010000000001").value();

TEST_F(Importing, ARosterAddsToWhatIsThereAndKeepsLiveState) {
  raise("ann");
  EXPECT_THAT(
      import("\xef\xbb\xbfStation 4\r\nUser ID;Agency;Type;Unit;IMSI;Category;MSISDN\r\n"
             "eve;fire;Secondary;E7;001010000000001;gold;+49 30 1234\r\neve;;;;=\"001010000000002\";;\r\n"
             "ann;;;E7;;;\r\n;;;;310150000000003;silver;\r\n"),
      IsEmpty());
  EXPECT_EQ(directory.find_user("eve")->type, UserType::secondary);
  EXPECT_EQ(directory.devices_of("eve").size(), 2U);
  EXPECT_EQ(directory.device(lab_imsi), (Device{lab_imsi, "gold", "fire", {}, "+49301234"}));
  EXPECT_THAT(directory.users_of_unit("e-7"), ElementsAre("ann", "eve"));
  EXPECT_TRUE(described("ann").responder_emergency);
  EXPECT_EQ(directory.user_of(imsi(3), {})->id, "pat");
  EXPECT_EQ(report.at("devices"), (json::object{{"created", 2}, {"changed", 1}, {"unchanged", 0}}));
}

TEST_F(Importing, EveryWrongRowIsNamed) {
  EXPECT_THAT(import("user,agency,type,imsi,category\n"
                     "a,fire,primary,1.01E+12,\nb,fire,primary,1010000000001,\nc,navy,primary,,\nd,fire,,,\n"
                     "e,fire,primary,001010000000001,golt\nf,fire,primary,001010000000001,\ne,police,,,\n"),
              ElementsAre(HasSubstr("2 imsi: IMSI '1.01E+12' was turned into a number"),
                          HasSubstr("3 imsi: IMSI '1010000000001' has only 13 digits"),
                          "4 agency: there is no agency 'navy'", HasSubstr("5 type: a new user needs one"),
                          HasSubstr("6 category: unknown category 'golt'; did you mean 'gold'"),
                          "7 imsi: IMSI 001010000000001 is in row 6 too",
                          "8 agency: an earlier row gives this user 'fire'"));
  EXPECT_THAT(import("user,categroy\n"), ElementsAre(HasSubstr("did you mean 'category'")));
}

TEST_F(Importing, ASpreadsheetsHabitsDoNoHarm) {
  EXPECT_THAT(
      import("user,agency,unit,imsi,category,shoe size\nann,Fire,Engine\u00a07,001010000000001,Gold,44\n"),
      IsEmpty());
  EXPECT_THAT(directory.users_of_unit("ENGINE7"), ElementsAre("ann"));
  EXPECT_EQ(directory.device(lab_imsi), (Device{lab_imsi, "gold", "fire"}));
  EXPECT_EQ(report.at("warnings").at(0).at("cause"), "the column 'shoe_size' is not imported");
}

TEST_F(Importing, ACodePageIsNeverGuessed) {
  const std::string_view roster = "user,name\nann,Ren\xe9\n";
  EXPECT_THAT(import(roster), ElementsAre(HasSubstr("2 name: the file is not Unicode")));
  EXPECT_THAT(import(roster, {.encoding = "windows-1252"}), IsEmpty());
  EXPECT_EQ(directory.find_user("ann")->name, "René");
}

TEST_F(Importing, AnAgencyImportsOnlyItsOwn) {
  const ImportOptions fire{.agency = "fire", .confined = true};
  EXPECT_EQ(
      import("user,agency,type,imsi\npat,fire,,\neve,police,primary,\nann,,,310150000000003\n", fire).size(),
      3U);
  EXPECT_THAT(import("user,type,imsi\neve,primary,001010000000001\n", fire), IsEmpty());
  EXPECT_EQ(directory.device(lab_imsi)->agency, "fire");
}

constexpr std::string_view subscriber = R"({"_id":{"$oid":"65"},"imsi":"001010000000001","msisdn":["4930"],
  "security":{"k":"465B5CE8B199B49FAA5F0A2EE238A6BC","sqn":{"$numberLong":"97"}},"slice":[{"sst":1,"session":[
  {"name":"Internet","qos":{"index":{"$numberInt":"8"},"arp":{"priority_level":7,"pre_emption_capability":2,"pre_emption_vulnerability":1}},
   "ambr":{"uplink":{"value":5,"unit":2},"downlink":{"value":1,"unit":3}},"pcc_rule":[
   {"qos":{"index":1,"arp":{"priority_level":2},"gbr":{"uplink":{"value":82,"unit":1},"downlink":{"value":82,"unit":1}}},
    "flow":[{"direction":2,"description":"permit out udp from 10.200.136.98/32 23455 to assigned 50021"}]},
   {"qos":{"index":2,"arp":{"priority_level":4}},"flow":[]}]}]}]})";

TEST_F(Importing, Open5gsSubscribersKeepTheirQosAndLoseTheirKeys) {
  const std::string second = R"({"imsi":"001010000000002"})";
  for (const std::string& file :
       {fmt::format("{}\n{}\n", subscriber, second), fmt::format("[{},\n{}]", subscriber, second)}) {
    ASSERT_THAT(import(file), IsEmpty());
    const Rates voice = both_ways(kbit_s(82));
    const Flow flow{Direction::uplink,
                    17,
                    {IpPrefix::parse("10.200.136.98").value(), {23455, 23455}},
                    {{}, {50021, 50021}}};
    const ApnProfile apn{"internet",
                         Qci{8},
                         Arp{{7}, true, false},
                         Rates{mbit_s(5), mbit_s(1000)},
                         {{"rule-1", {{1}, {{2}, false, false}, voice, voice}, {flow}}}};
    const Device device = directory.device(lab_imsi).value();
    EXPECT_EQ(device, (Device{lab_imsi, "", "", {apn}, "4930"}));
    EXPECT_THAT(to_text(device), testing::Not(HasSubstr("465B")));
    EXPECT_EQ(report.at("warnings").as_array().size(), 1U);
    EXPECT_EQ(directory.count(RecordKind::device), 5U);
  }
  EXPECT_THAT(import(second + "\n{\"imsi\":\"1\"}\n{\"k\":\"465B"),
              ElementsAre("2 imsi: an IMSI is 6 to 15 digits", "3 : not JSON: incomplete JSON"));
}

constexpr std::string_view pcrf_yaml = R"(pcrf:
  freeDiameter: /etc/freeDiameter/pcrf.conf
  policy:
    - supi_range: [001010000000001-001010000000099]
      session:
        - name: internet
          ambr: {downlink: {value: 2, unit: 2}, uplink: {value: 1, unit: 2}}
          qos: {index: 8, arp: {priority_level: 7, pre_emption_vulnerability: 2, pre_emption_capability: 1}}
          pcc_rule:
            - qos: {index: 6, arp: {priority_level: 5}}
              flow: [{direction: 1, description: "permit out icmp from any to assigned"}]
    - session:
        - {name: ims, qos: {index: 5, arp: {priority_level: 1}}}
)";

TEST(Open5gsPolicy, BecomesRangesAndApns) {
  const auto policy = test_policy(convert_open5gs_policy(pcrf_yaml, "pcrf.yaml").value().yaml);
  const ImsiRange* range = policy->find_range(lab_imsi);
  ASSERT_NE(range, nullptr);
  EXPECT_EQ(range->last.text(), "001010000000099");
  EXPECT_THAT(range->apns,
              ElementsAre(ApnProfile{"internet",
                                     Qci{8},
                                     Arp{{7}, false, true},
                                     Rates{mbit_s(1), mbit_s(2)},
                                     {{"rule-1", {{6}, {{5}, false, false}}, {{Direction::downlink, 1}}}}}));
  EXPECT_EQ(std::ranges::find(policy->apns, "ims", &ApnProfile::name)->arp, (Arp{{1}, false, false}));
}

TEST(Open5gsPolicy, AnErrorHasItsLine) {
  std::string wrong(pcrf_yaml);
  wrong.replace(wrong.find("level: 7"), 8, "level: 16");
  EXPECT_EQ(convert_open5gs_policy(wrong, "pcrf.yaml").error(),
            "pcrf.yaml:8: policy[0].session[0].qos.arp.priority_level: must be from 1 to 15");
  EXPECT_THAT(convert_open5gs_policy("pcrf: {}", "pcrf.yaml").error(),
              HasSubstr("there is no 'policy' section"));
}

}  // namespace
}  // namespace bluelight::records
