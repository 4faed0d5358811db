#include <gmock/gmock.h>

#include "lab/load/options.hpp"
#include "lab/load/report.hpp"

namespace bluelight::lab {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

TEST(LoadMix, AnyRangeOfDevicesHoldsEachShare) {
  const LoadOptions options{.mix = parse_mix("voice=70%, gold=25%,emergency=5%").value()};
  EXPECT_TRUE(options.mix[1].is_category);
  EXPECT_EQ(options.mix[2].kind, CallKind::emergency);
  std::array<int, 3> counts{};
  for (DeviceNumber device = 5000; device < 6000; ++device) ++counts.at(options.part_of(device));
  EXPECT_NEAR(counts[0], 700, 3);
  EXPECT_NEAR(counts[1], 250, 3);
  EXPECT_NEAR(counts[2], 50, 3);
}

TEST(LoadMix, AFaultNamesItsCause) {
  EXPECT_THAT(parse_mix("voice=70%,video=20%").error(), HasSubstr("90%, not 100%"));
  EXPECT_THAT(parse_mix("voice=50%,voice=50%").error(), HasSubstr("named twice"));
  EXPECT_THAT(parse_mix("voice").error(), HasSubstr("voice=90%"));
  const LoadOptions misspelt{.mix = parse_mix("vioce=100%").value()};
  EXPECT_THAT(misspelt.check().error(), HasSubstr("'vioce' is not voice"));
}

TEST(LoadLatencies, PercentilesAreWithinOnePercentAndNeverLow) {
  Latencies latencies;
  EXPECT_EQ(latencies.percentile(0.99), 0us);
  for (int sample = 1; sample <= 1000; ++sample) latencies.add(sample * 1ms);
  EXPECT_GE(latencies.percentile(0.5), 500ms);
  EXPECT_LE(latencies.percentile(0.5), 506ms);
  EXPECT_GE(latencies.percentile(0.99), 990ms);
  EXPECT_EQ(latencies.percentile(1), 1s);
}

}  // namespace
}  // namespace bluelight::lab
