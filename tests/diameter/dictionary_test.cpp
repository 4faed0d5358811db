#include "diameter/dictionary/dictionary.hpp"

#include <random>

#include "diameter/rig.hpp"

namespace bluelight::diameter::testing {
namespace {

using ::testing::HasSubstr;

const Dictionary& built_in() {
  static const auto loaded = Dictionary::load({}).value();
  return *loaded;
}

std::vector<Message> all_captures() {
  std::vector<Message> messages;
  for (const std::string peer : {"kamailio/", "open5gs/"}) {
    for (const auto& file : std::filesystem::directory_iterator("tests/e2e/captures/" + peer)) {
      messages.push_back(capture(peer + file.path().filename().string()));
    }
  }
  return messages;
}

TEST(Dictionary, AcceptsEveryCaptureOfRealPeers) {
  const auto messages = all_captures();
  ASSERT_GT(messages.size(), 30);
  for (const Message& message : messages) {
    const auto ours = message.is_request() ? built_in().check_request(message, 16)
                                           : built_in().check_structure(message, 16);
    EXPECT_TRUE(ours) << ours.error().message;
    EXPECT_TRUE(built_in().free_diameter().check(message)) << built_in().describe(message);
  }
}

TEST(Dictionary, AcceptsMagmasRequests) {
  std::ifstream lines("../shared/data/captures/magma/magma-gx_gy_03.hex");
  if (!lines) GTEST_SKIP() << "Magma's captures are not in ../shared";
  int checked = 0;
  for (std::string application, command, hex; lines >> application >> command >> hex;) {
    const Message message(from_hex(hex));
    if (!message.is_request() || message.application() != Application::gx) continue;
    EXPECT_TRUE(built_in().check_request(message, 16)) << built_in().describe(message);
    ++checked;
  }
  EXPECT_GT(checked, 0);
}

TEST(Dictionary, AcceptsNoDamagedRequestThatLibfdprotoRefuses) {
  std::mt19937 random(1);
  int accepted = 0;
  int refused = 0;
  for (const Message& original : all_captures()) {
    for (int round = 0; original.is_request() && round < 300; ++round) {
      const std::size_t offset = wire::header_size + random() % original.avps().size();
      const Message damaged = with_byte(original, offset, original.bytes()[offset] ^ (1 << random() % 8));
      const auto ours = built_in().check_request(damaged, 16);
      ++(ours ? accepted : refused);
      if (ours) {
        ASSERT_TRUE(built_in().free_diameter().check(damaged)) << offset << built_in().describe(damaged);
      } else {
        ASSERT_FALSE(ours.error().message.empty());
        ASSERT_FALSE(ours.error().failed_avp.empty());
        ASSERT_FALSE(built_in().describe(damaged).empty());
      }
    }
  }
  EXPECT_GT(accepted, 1000);
  EXPECT_GT(refused, 1000);
}

TEST(Dictionary, AgreesWithLibfdprotoOnMissingAndRepeatedAvps) {
  const Message twice = aar("s", Builder().add(avp::origin_host, "other"));
  const Message without = request_from("gw.test", Application::gx, Command::credit_control, "s",
                                       Builder().add(avp::cc_request_type, CcRequestType::initial_request));
  for (const Message& message : {twice, without}) {
    const Error ours = built_in().check_request(message, 16).error();
    const Error theirs = built_in().free_diameter().check(message).error();
    EXPECT_EQ(ours.result.code, theirs.result.code);
    EXPECT_EQ(ours.failed_avp, theirs.failed_avp);
  }
}

TEST(Dictionary, AgreesWithWireshark) {
  const std::filesystem::path folder = "/usr/share/wireshark/diameter";
  if (!exists(folder)) GTEST_SKIP() << "Wireshark's dictionary is not installed";
  std::string xml;
  for (const char* name :
       {"dictionary.xml", "chargecontrol.xml", "nasreq.xml", "etsie2e4.xml", "TGPP.xml", "TGPP2.xml"}) {
    std::string text;
    std::getline(std::ifstream(folder / name), text, '\0');
    xml += text;
  }
  for (const AvpDefinition& avp : built_in().source().avps) {
    EXPECT_NE(xml.find(fmt::format(R"(name="{}" code="{}")", avp.name, avp.code)), std::string::npos)
        << avp.name;
  }
}

TEST(Builder, WritesWhatLibfdprotoAndOurReaderReadBack) {
  const Time after_the_wrap = std::chrono::sys_days{std::chrono::year{2040} / 1 / 1};
  const IpPrefix address = IpPrefix::parse("2001:db8::1").value();
  Builder body;
  body.add(avp::revalidation_time, after_the_wrap).add(avp::an_gw_address, address);
  body.add(avp::cc_total_octets, 0x0102030405060708).add(avp::media_type, MediaType::other);
  body.group(avp::charging_rule_remove,
             [&] { body.add(avp::charging_rule_name, "a").add(avp::charging_rule_name, "bcdef"); });
  const Message message = aar("s", body);

  EXPECT_TRUE(built_in().free_diameter().check(message));
  EXPECT_THAT(built_in().describe(message), HasSubstr("72623859790382856"));
  EXPECT_THAT(built_in().describe(message), HasSubstr("OTHER"));
  EXPECT_EQ(message.find(avp::revalidation_time), after_the_wrap);
  EXPECT_EQ(message.find(avp::an_gw_address), address);
  EXPECT_EQ(message.find(avp::charging_rule_remove)->count(avp::charging_rule_name), 2);
  EXPECT_EQ(message.require(avp::flow_status).error().result.code, 5005);
}

TEST(Dictionary, AFaultInAnExtraFileNamesItsLine) {
  const ScratchFolder folder;
  const auto fault = [&](std::string_view text) {
    return Dictionary::load({folder.write("extra.dict", text)}).error().substr(folder.path.size());
  };
  EXPECT_THAT(fault("vendor 9\navp A 1 Text"), HasSubstr("/extra.dict:2: 'Text' is no type"));
  EXPECT_THAT(fault("avp A x Time"), HasSubstr(":1: 'x' is no 32-bit number"));
  EXPECT_THAT(fault("\r\navp Mine 263 Time"),
              HasSubstr(":2: the name Mine or the code 263 is defined already"));
  EXPECT_THAT(fault("avp A 9999 Grouped\n required B"), HasSubstr(":1: no AVP is named B"));
  EXPECT_THAT(fault("avp A 9999 Grouped\n required Class Class"), HasSubstr(":1: Class is listed twice"));
  EXPECT_THAT(fault("command A 9999\n once \x1b[2J"), HasSubstr(":1: no AVP is named \\x1b[2J"));
  EXPECT_LT(fault("vendor " + std::string(5000, '9')).size(), 200);
  EXPECT_THAT(fault("value A 1"), HasSubstr(":1: a value needs an Enumerated AVP"));
  EXPECT_THAT(fault("<dictionary>"), HasSubstr(":1: expected `vendor ID`"));
  EXPECT_THAT(Dictionary::load({folder.path + "/absent"}).error(), HasSubstr("absent"));
}

}  // namespace
}  // namespace bluelight::diameter::testing
