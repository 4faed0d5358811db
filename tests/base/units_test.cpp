#include "base/units.hpp"

#include <gmock/gmock.h>

using namespace bluelight;
using namespace std::chrono_literals;
using testing::HasSubstr;

TEST(Units, BitRatesReadInEverySpelling) {
  for (const char* text :
       {"80 Mbit/s", "80Mbps", "80 mbps", "80 Mb/s", "80\u00a0MBit/s", "0.08 Gbit/s", "0,08 Gbps",
        "80 000 kbit/s", "80,000,000 bit/s", "80_000_000 bps", "10 MB/s", "10 MBps", "10 Mbyte/s"}) {
    EXPECT_EQ(parse_bitrate(text), mbit_s(80)) << text;
  }
}

TEST(Units, AWrongBitRateNamesItsCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"80", "has no unit"},
      {"80 MHz", "unknown unit"},
      {"80 M", "unknown unit"},
      {"80 MBPS", "unknown unit"},
      {"-1 bit/s", "negative"},
      {"", "not a number"},
      {"1.2.3 bit/s", "not a number"},
      {"1,500 kbit/s", "write 1500 or 1.500"},
      {"99999999999 Tbit/s", "too large"},
      {"999999999999999999999999999999999999999999 bps", "too many digits"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(parse_bitrate(text).error(), HasSubstr(cause)) << text;
}

TEST(Units, Durations) {
  EXPECT_EQ(parse_duration("7.5ms"), 7500us);
  EXPECT_EQ(parse_duration("1h 30m"), 90min);
  EXPECT_EQ(parse_duration("2 Days"), 48h);
  EXPECT_EQ(parse_duration("0"), 0s);
  EXPECT_THAT(parse_duration("20").error(), HasSubstr("has no unit"));
  EXPECT_THAT(parse_duration("1h 30").error(), HasSubstr("has no unit"));
  EXPECT_THAT(parse_duration("99999 d").error(), HasSubstr("too long"));
}

TEST(Units, SharesAreExactAndNeedTheirSign) {
  EXPECT_EQ(parse_share("11.2%")->of(80'000'000), 8'960'000);
  EXPECT_EQ(parse_share("11,2 %"), parse_share("11.2%"));
  EXPECT_THAT(parse_share("0.15").error(), HasSubstr("has no unit"));
  EXPECT_THAT(parse_share("100.1%").error(), HasSubstr("over 100%"));
}

TEST(Units, Numbers) {
  for (const char* text : {"2000000", "2,000,000", "2 000 000", "2'000'000", "2 million", "2000000.0"}) {
    EXPECT_EQ(parse_integer(text), 2'000'000) << text;
  }
  EXPECT_EQ(parse_integer("-7"), -7);
  EXPECT_THAT(parse_integer("2,000").error(), HasSubstr("ambiguous"));
  EXPECT_THAT(parse_integer("2.000").error(), HasSubstr("ambiguous"));
  EXPECT_THAT(parse_integer("2.5").error(), HasSubstr("fraction"));
  EXPECT_EQ(parse_number("-13,4"), -13.4);
  EXPECT_EQ(parse_number("1e-3"), 0.001);
  EXPECT_FALSE(parse_number("nan"));
  EXPECT_FALSE(parse_number("1e999"));
}

TEST(Units, WhatIsWrittenReadsBack) {
  for (const char* text : {"0 bit/s", "29.2 kbit/s", "1.000001 Mbit/s", "2000 Gbit/s"}) {
    EXPECT_EQ(format_bitrate(parse_bitrate(text).value()), text);
  }
  for (const char* text : {"0 s", "7.5 ms", "90 s", "5 min", "36 h", "2 d"}) {
    EXPECT_EQ(format_duration(parse_duration(text).value()), text);
  }
  for (const char* text : {"1000 B", "64 KiB", "4 MiB"})
    EXPECT_EQ(format_size(parse_size(text).value()), text);
  EXPECT_EQ(format_share(parse_share("4.05%").value()), "4.05%");
}
