// What a release has stored must open for ever. A new version adds records here, and the old ones stay.

#include "store/format.hpp"

#include <boost/algorithm/hex.hpp>
#include <boost/crc.hpp>

#include "store/fixtures.hpp"

namespace bluelight::store {
namespace {

IpPrefix address(std::string_view text) { return must(IpPrefix::parse(text)); }

ConnectionState sample_connection() {
  return {.id = ConnectionId{300},
          .gateway = PeerId{2},
          .session = "smf;1",
          .imsi = must(Imsi::parse("001010000000007")),
          .apn = "ims",
          .ipv4 = address("10.45.0.2"),
          .ipv6 = address("2001:db8:1:2::/64"),
          .location = {.tracking_area = {1, 1, 2, 42}, .cell = {310, 410, 3, 1'234'567}},
          .default_bearer = {.qci = {5}, .arp = {{8}, true, false}, .ambr = {mbit_s(1), mbit_s(2)}},
          .callback_until = ManualClock().now()};
}

CallState sample_call() {
  const MediaFlow flow{.flow = {.direction = Direction::uplink,
                                .protocol = 17,
                                .remote = {address("192.0.2.0/24"), {5000, 5001}},
                                .device = {.ports = {6000, 6002}}},
                       .number = 3,
                       .rtcp = true,
                       .gate = Gate::closed,
                       .maximum = 9000};
  const Medium medium{.number = 1,
                      .type = MediaType::video,
                      .gate = Gate::downlink,
                      .shares_priority = true,
                      .maximum = {64'000, 65'000},
                      .minimum = {.downlink = 12'000},
                      .rtcp_senders = 600,
                      .rtcp_receivers = 2000,
                      .sharing_key = {.uplink = 4},
                      .flows = {flow}};
  const RuleTerms terms{.qos = {{65}, {{6}, true, false}, {kbit_s(1), kbit_s(2)}, {kbit_s(3), kbit_s(4)}},
                        .gate = Gate::uplink,
                        .flows = 0xdeadbeef,
                        .extras = 11};
  return {.id = CallId{301},
          .connection = ConnectionId{300},
          .origin = CallOrigin::pushed,
          .phase = CallPhase::aborted,
          .af = PeerId{3},
          .session = "af;9",
          .service = {.media = {medium},
                      .application = "mcptt",
                      .af_identifier = "ptt",
                      .group = "g",
                      .urn = "sos",
                      .charging_id = "c",
                      .trusted = true,
                      .preliminary = true,
                      .reservation_priority = 15,
                      .may_preempt = false,
                      .preemptable = true,
                      .victim_order = VictimOrder::largest,
                      .notices = {0b101}},
          .started = ManualClock().now(),
          .category = "gold",
          .stage = 4,
          .video_shed = true,
          .overstayed = true,
          .rules_made = 5,
          .rules = {{.serial = 4,
                     .medium = 1,
                     .wanted = terms,
                     .in_doubt = true,
                     .suspended = true,
                     .nudge = 2,
                     .failure = 10},
                    {.serial = 3, .medium = 2, .installed = terms, .confirmed = true}}};
}

template <class State>
std::string encoded(const State& state) {
  std::string record;
  encode(state, record);
  return record;
}

std::string with_checksum(std::string content) {
  boost::crc_32_type crc;
  crc.process_bytes(content.data(), content.size());
  for (unsigned shift = 0; shift < 32; shift += 8)
    content.push_back(static_cast<char>(crc.checksum() >> shift));
  return content;
}

/// `hex` is of version 1, and `added` is what version 2 has after its fields.
template <class State>
void expect_pinned(const State& state, const std::string& hex, const std::string& added = "") {
  const std::string first = boost::algorithm::unhex(hex);
  const std::string second = with_checksum("\x02" + first.substr(1, first.size() - 5) + added);
  EXPECT_EQ(encoded(state), second);
  for (const std::string& record : {first, second}) EXPECT_EQ(encoded(must(decode<State>(record))), second);
}

TEST(Format, PinsEachVersion) {
  expect_pinned(PeerState{.id = PeerId{2}, .host = "smf", .realm = "lab", .origin_state = 1000},
                "010203736d66036c6162e807ea30d123", std::string(1, '\0'));
  expect_pinned(PoolHold{"default", 3, ManualClock().now(), "drill"},
                "010764656661756c74038080b9c4d285dd06056472696c6cb5b9e807");
  expect_pinned(sample_connection(),
                "01ac020205736d663b3187e8ddeb9ccde30103696d7301200a2d0002024020010db8000100020201012a03b6029a"
                "0387ad4b0508010080897a8092f4018080b9c4d285dd060001c132984f",
                std::string(1, '\0'));
  expect_pinned(sample_call(),
                "01ad02ac020102030461663b3901010101010180f40301e8fb030001e05d01d80401d00f0104000101110118c000"
                "028827892700f02ef22e03010301a846056d6370747403707474016703736f73016301000100010f010001010102"
                "058080b9c4d285dd0604676f6c6404010001050204010141060100d00fa01ff02ec03e00effdb6f50d0b00010001"
                "020a0302000141060100d00fa01ff02ec03e00effdb6f50d0b0001000000d2860e4b",
                std::string(2, '\0'));
}

// Values are stored by number, so a new one goes at the end of its list.
TEST(Format, PinsTheNumbersOfValues) {
  const auto starts_with = [](const auto& words, const auto& pinned) {
    return std::equal(pinned.begin(), pinned.end(), words.begin());
  };
  EXPECT_TRUE(starts_with(names_of(Direction{}), names("downlink", "uplink", "both")));
  EXPECT_TRUE(starts_with(names_of(Gate{}), names("uplink", "downlink", "open", "closed")));
  EXPECT_TRUE(starts_with(names_of(MediaType{}), names("audio", "video", "data", "signalling")));
  EXPECT_TRUE(starts_with(names_of(VictimOrder{}), names("oldest", "newest", "largest")));
  EXPECT_TRUE(starts_with(names_of(CallOrigin{}), names("af", "pushed", "static")));
  EXPECT_TRUE(starts_with(names_of(CallPhase{}), names("opening", "active", "aborted", "ended")));
  EXPECT_TRUE(starts_with(names_of(Notice{}),
                          names("lost", "recovered", "released", "allocated", "failed", "access-report")));
}

TEST(Format, GivesBackWhatWasStored) {
  const CallState call = must(decode<CallState>(encoded(sample_call())));
  EXPECT_TRUE(call.service == sample_call().service);
  EXPECT_TRUE(call.rules == sample_call().rules);
  const ConnectionState connection = must(decode<ConnectionState>(encoded(sample_connection())));
  EXPECT_EQ(connection.imsi.text(), "001010000000007");
  EXPECT_EQ(connection.ipv6.text(), "2001:db8:1:2::/64");
  EXPECT_TRUE(connection.location == sample_connection().location);
}

TEST(Format, NoticesAnyChangedByte) {
  const std::string record = encoded(sample_call());
  for (std::size_t index = 0; index < record.size(); ++index) {
    std::string changed = record;
    changed[index] = static_cast<char>(changed[index] ^ 0x10);
    EXPECT_FALSE(decode<CallState>(changed)) << index;
  }
}

TEST(Format, RefusesNonsenseThatHasTheRightChecksum) {
  const std::string content = encoded(sample_call()).substr(0, encoded(sample_call()).size() - 4);
  for (std::size_t size = 0; size < content.size(); ++size) {
    EXPECT_FALSE(decode<CallState>(with_checksum(content.substr(0, size)))) << size;
  }
  EXPECT_FALSE(decode<CallState>(with_checksum(content + "x")));
  EXPECT_THAT(error_of(decode<CallState>(with_checksum("\x7f" + content.substr(1)))),
              testing::HasSubstr("newer"));
}

}  // namespace
}  // namespace bluelight::store
