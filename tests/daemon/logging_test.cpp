#include "daemon/logging.hpp"

#include <cstdlib>

#include <gtest/gtest.h>
#include <spdlog/spdlog.h>

namespace bluelight::daemon {
namespace {

TEST(LoggingDeathTest, TheEndWritesWhatIsQueuedAndALaterLineDoesNoHarm) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto log_past_the_end = [] {
    configure_logging({});
    spdlog::info("in time");
    finish_logging();
    spdlog::error("too late");
    std::_Exit(EXIT_SUCCESS);
  };
  EXPECT_EXIT(log_past_the_end(), testing::ExitedWithCode(EXIT_SUCCESS), "in time\n$");
}

}  // namespace
}  // namespace bluelight::daemon
