#include <gtest/gtest.h>

#include "base/imsi.hpp"
#include "base/ip.hpp"
#include "base/location.hpp"
#include "base/quantities.hpp"
#include "base/time.hpp"

namespace bluelight {
namespace {

TEST(Imsi, KeepsLeadingZeros) {
  EXPECT_EQ(Imsi::parse("001010000000001")->text(), "001010000000001");
  EXPECT_NE(Imsi::parse("001010"), Imsi::parse("0001010"));
  EXPECT_EQ(Imsi{}.text(), "");
}

TEST(Imsi, RefusesWhatIsNotSixToFifteenDigits) {
  for (const char* text : {"", "12345", "1234567890123456", "1.0101E+12"})
    EXPECT_FALSE(Imsi::parse(text)) << text;
}

TEST(IpPrefix, ContainsTheAddressesInsideIt) {
  const auto prefix = [](const char* text) { return IpPrefix::parse(text).value(); };
  EXPECT_TRUE(prefix("2001:db8:1::/64").contains(prefix("2001:db8:1::20")));
  EXPECT_FALSE(prefix("2001:db8:1::/64").contains(prefix("2001:db8:2::20")));
  EXPECT_FALSE(prefix("0.0.0.0/0").contains(prefix("::1")));
  EXPECT_TRUE(prefix("any").contains(prefix("10.0.0.1")));
  EXPECT_EQ(prefix("10.45.255.1/20").text(), "10.45.240.0/20");
  for (const char* text : {"", "10.0.0", "10.0.0.1/33", "10.0.0.1/", "::/129"})
    EXPECT_FALSE(IpPrefix::parse(text));
}

TEST(Area, TellsTwoDigitNetworksFromThreeDigitOnes) {
  EXPECT_EQ(Area::parse("001-01-42")->text(), "001-01-42");
  EXPECT_NE(Area::parse("001-01-42"), Area::parse("001-001-42"));
  for (const char* text : {"", "001", "1-1-1", "001-01-", "001-01-268435456"})
    EXPECT_FALSE(Area::parse(text));
}

TEST(Share, IsExactOnLargeNetworks) { EXPECT_EQ(Share{112'000'000'000}.of(200'000'000'000), 22'400'000'000); }

TEST(Time, ReadsOffsetsAndFractions) {
  EXPECT_EQ(format_time(*parse_time("2030-01-31T14:05:00.25-07:00")), "2030-01-31T21:05:00.250Z");
  for (const char* text : {"2030-01-31T14:05:00", "2030-02-30T00:00:00Z", "soon"})
    EXPECT_FALSE(parse_time(text));
}

}  // namespace
}  // namespace bluelight
