#include "daemon/settings.hpp"

#include <fmt/format.h>

#include "base/units.hpp"
#include "daemon/logging.hpp"
#include "daemon/tunables.hpp"
#include "store/fixtures.hpp"

namespace bluelight::daemon {
namespace {

using store::must;
using testing::HasSubstr;

constexpr const char* least_settings = "diameter:\n  identity: pcrf\n  realm: lab\n";

class SettingsTest : public testing::Test {
 protected:
  Expected<Settings> read(const std::string& more) {
    std::ofstream(path) << least_settings << more;
    return read_settings(path);
  }

  /// "a.b" as "a: {b: value}".
  static std::string nested(std::string_view key, const std::string& value) {
    const std::size_t dot = key.find('.');
    if (dot == std::string_view::npos) return fmt::format("{}: {}", key, value);
    return fmt::format("{}: {{{}}}", key.substr(0, dot), nested(key.substr(dot + 1), value));
  }

  static std::string written(const Limit& limit, std::int64_t value) {
    return limit.unit == Limit::Unit::bytes ? format_size(value) : std::to_string(value);
  }

  store::ScratchFolder folder;
  std::string path = folder / "settings.yaml";
};

TEST_F(SettingsTest, TheShippedOnesLoad) {
  for (const std::string name : {"lab", "open5gs", "production", "container"}) {
    const Settings settings = must(load_configuration("config/" + name + ".yaml")).settings;
    EXPECT_TRUE(holds_settings("config/" + name + ".yaml"));
    EXPECT_EQ(settings.diameter.listen.at(0).host.starts_with("127."), name != "container");
    EXPECT_EQ(settings.api.server.address.starts_with("127."), name != "container");
  }
  EXPECT_FALSE(holds_settings("policy/public-safety.yaml"));
}

TEST_F(SettingsTest, DefaultsListenOnLoopback) {
  const Settings settings = must(read(""));
  EXPECT_EQ(settings.diameter.listen.at(0).text(), "127.0.0.1:3868");
  EXPECT_EQ(settings.api.server.address, "127.0.0.1");
  EXPECT_EQ(settings.api.policy, "public-safety");
  EXPECT_EQ(settings.runtime.store.location, folder / "state.db");
}

// The other limits that scripts rely on are met at their defaults in tests/e2e/test_limits.py.
TEST_F(SettingsTest, ByDefaultThereIsRoomForFiveMillionConnections) {
  EXPECT_EQ(must(read("")).runtime.engine.max_connections, 5'000'000);
}

TEST_F(SettingsTest, PathsStartAtTheFile) {
  std::ofstream(folder / "city.yaml") << "extends: es-reference\n";
  const Settings settings = must(read("store: data/pcrf.db\npolicy: city.yaml\napi: {listen: '[::1]:9'}"));
  EXPECT_EQ(settings.runtime.store.location, folder / "data/pcrf.db");
  EXPECT_EQ(settings.admin_token_file, folder / "data/pcrf-admin.token");
  EXPECT_EQ(settings.api.policy, folder / "city.yaml");
  EXPECT_EQ(settings.api.server.address, "::1");
}

TEST_F(SettingsTest, ReadsAnAgentAndItsOrigins) {
  const Settings settings = must(read(R"(  peers:
    - identity: dra
      role: agent
      connect: dra.example.org
      addresses: [10.0.0.0/8]
      origins: [pgw, {identity: mcptt, role: af, mission_critical: true}]
)"));
  const diameter::PeerSettings& agent = settings.diameter.peers.at(0);
  EXPECT_EQ(agent.connect->text(), "dra.example.org:3868");
  EXPECT_EQ(agent.addresses.at(0).text(), "10.0.0.0/8");
  EXPECT_FALSE(agent.origins.at(0).mission_critical);
  EXPECT_TRUE(agent.origins.at(1).mission_critical);
}

TEST_F(SettingsTest, AnErrorHasItsLineAndCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"stor: x.db", "did you mean 'store'"},
      {"timers: {wachdog: 5 s}", "did you mean 'watchdog'"},
      {"timers: {watchdog: 5}", "unit"},
      {"timers: {audit_after: 2 d}", "must be longer than audit_after"},
      {"timers: fast", "timers"},
      {"policy: public-safty", "did you mean 'public-safety'"},
      {"policy: gone.yaml", "there is no file"},
      {"api: {listen: 127.0.0.1}", "not an IP address and a port"},
      {"api: {webhooks: {allow: [cad.example.org]}}", "not the start of a URL"},
      {"store: .", "must name a file"},
      {"  listen: [tls://127.0.0.1]", "TLS needs diameter.tls"},
      {"  listen: [pcrf.example.org]", "not an IP address"},
      {"  peers: [{identity: a, role: gatway}]", "did you mean 'gateway'"},
      {"  peers: [{identity: a, role: pcrf}]", "unknown role"},
      {"  peers: [{identity: a, role: af, profile: kamalio}]", "did you mean 'kamailio'"},
      {"  peers: [{identity: a, role: af, origins: [b]}]", "only an agent"},
      {"  peers: [{identity: a b, role: af}]", "not a host name"},
      {"  peers: [{identity: a, role: af}, {identity: A, role: af}]", "listed twice"},
  };
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(store::error_of(read(text)),
                testing::AllOf(HasSubstr("settings.yaml:4: "), HasSubstr(cause)));
  }
}

TEST_F(SettingsTest, EachTimerIsReadBoundedAndDocumented) {
  const std::string manual = store::bytes_of("docs/settings.md");
  Settings defaults;
  std::size_t index = 0;
  for (const Timer& timer : timers_of(defaults)) {
    SCOPED_TRACE(timer.key);
    const Duration other = *timer.value - std::chrono::milliseconds{timer.value->count() == 0 ? -1 : 1};
    Settings settings = must(read(nested(timer.key, format_duration(other))));
    EXPECT_EQ(*timers_of(settings).at(index++).value, other);
    EXPECT_THAT(store::error_of(read(nested(timer.key, format_duration(timer.most * 2)))),
                HasSubstr("is not from"));
    const std::string row = fmt::format("| `{}` | {} | {} to {} |", timer.key, format_duration(*timer.value),
                                        format_duration(timer.least), format_duration(timer.most));
    EXPECT_NE(manual.find(row), std::string::npos) << row;
  }
}

TEST_F(SettingsTest, EachLimitIsReadBoundedAndDocumented) {
  const std::string manual = store::bytes_of("docs/settings.md");
  Settings defaults;
  std::size_t index = 0;
  for (const Limit& limit : limits_of(defaults)) {
    SCOPED_TRACE(limit.key);
    Settings settings = must(read(nested(limit.key, written(limit, limit.most))));
    EXPECT_EQ(static_cast<std::int64_t>(*limits_of(settings).at(index++).value), limit.most);
    EXPECT_FALSE(read(nested(limit.key, written(limit, limit.most + 1))));
    const std::string row = fmt::format("| `{}` | {} | {} to {} |", limit.key,
                                        written(limit, static_cast<std::int64_t>(*limit.value)),
                                        written(limit, limit.least), written(limit, limit.most));
    EXPECT_NE(manual.find(row), std::string::npos) << row;
  }
}

std::string line(const LogSettings& settings, std::string_view message) {
  return format_log_line(settings, ManualClock().now(), LogLevel::info, message);
}

TEST(Logging, MasksImsisUnlessAskedNotTo) {
  const char* message = "decision imsi=00101007 session=pgw;001010123456789;7 calls=2000000";
  EXPECT_EQ(
      line({}, message),
      "2030-01-01T00:00:00.000Z info    decision imsi=00101*** session=pgw;00101********89;7 calls=2000000");
  EXPECT_THAT(line({.show_imsi = true}, message), HasSubstr(message));
}

TEST(Logging, JsonHasTheIdAndTheFields) {
  EXPECT_EQ(line({.format = LogFormat::json}, R"(store.failing n=1 cause="disk full" and more)"),
            R"({"time":"2030-01-01T00:00:00.000Z","level":"info","id":"store.failing",)"
            R"("message":"n=1 cause=\"disk full\" and more","fields":{"n":"1","cause":"disk full"}})");
}

TEST(Logging, AMessageStaysOneLine) {
  EXPECT_EQ(line({}, "peer.up a\nforged\xff").find_first_of("\n\xff"), std::string::npos);
}

}  // namespace
}  // namespace bluelight::daemon
