#include "daemon/daemon.hpp"

#include <thread>

#include "store/fixtures.hpp"

namespace bluelight::daemon {
namespace {

TEST(Daemon, RunsWithinAProgramAndLeavesItsStoreFree) {
  const store::ScratchFolder folder;
  std::ofstream(folder / "settings.yaml")
      << "{diameter: {identity: pcrf, realm: lab, listen: '127.0.0.1:0'}, api: {listen: '127.0.0.1:0'}}";
  for (int run = 0; run < 2; ++run) {
    const auto daemon = store::must(Daemon::start(store::must(load_configuration(folder / "settings.yaml"))));
    EXPECT_NE(daemon->api_port(), 0);
    EXPECT_NE(daemon->diameter_endpoints().at(0).port, 0);
    EXPECT_EQ(daemon->runtime().tokens().size(), 1U);
    const std::jthread other([&] { daemon->stop(); });
    EXPECT_TRUE(daemon->run().stored);
  }
}

}  // namespace
}  // namespace bluelight::daemon
