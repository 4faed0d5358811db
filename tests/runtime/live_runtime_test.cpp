#include "runtime/live_runtime.hpp"

#include "policy/load.hpp"
#include "runtime/event_loop.hpp"
#include "runtime/log_lines.hpp"
#include "store/fixtures.hpp"
#include "store/sqlite/database.hpp"

namespace bluelight {
namespace {

using store::Log;
using store::must;
using store::sqlite::Database;
using testing::ElementsAre;
using testing::HasSubstr;

class LiveRuntimeTest : public testing::Test {
 protected:
  LiveRuntimeTest() { restart(); }

  Expected<std::unique_ptr<LiveRuntime>> open() {
    return LiveRuntime::open(loop.io(), clock, load_policy("public-safety").value(), settings);
  }

  void restart() {
    runtime.reset();
    runtime = must(open());
    runtime->on_effect([this](const Effect& effect) {
      if (const auto* event = std::get_if<Event>(&effect)) heard.push_back(event->type);
      if (std::holds_alternative<Provision>(effect)) heard.emplace_back("provision");
    });
    gateway = runtime->engine().meet({.host = "pgw"});
    runtime->engine().set_reachable(gateway, true, clock.now());
  }

  void run_until(const std::function<bool()>& condition) {
    const Time deadline = clock.now() + std::chrono::seconds{30};
    while (!condition()) {
      ASSERT_LT(clock.now(), deadline);
      loop.step(std::chrono::milliseconds{10});
    }
  }

  void run_until_heard(const std::string& what) {
    run_until([&] { return std::ranges::find(heard, what) != heard.end(); });
  }

  bool commit() {
    std::optional<bool> result;
    runtime->after_commit(Urgency::ordinary, [&](bool stored) { result = stored; });
    run_until([&] { return result.has_value(); });
    return result.value_or(false);
  }

  ConnectionId attach(std::string_view session, std::uint32_t host) {
    const OpenConnection command{.gateway = gateway,
                                 .session = session,
                                 .imsi = Imsi::from_packed(1'001'010'000'000'000 + host),
                                 .apn = "internet",
                                 .ipv4 = IpPrefix::v4(0x0a000000 + host)};
    EXPECT_TRUE(runtime->engine().open_connection(command, clock.now()));
    return runtime->view().find_connection(session)->id;
  }

  [[nodiscard]] std::int64_t stored(const std::string& table) const {
    return Database(settings.store.location, Database::Mode::read)
        .prepare("SELECT count(*) FROM " + table)
        .number();
  }

  store::ScratchFolder folder;
  RuntimeSettings settings{.store = {.location = folder / "state.db", .retry = std::chrono::milliseconds{1}}};
  SteadyClock clock;
  EventLoop loop;
  std::unique_ptr<LiveRuntime> runtime;
  PeerId gateway{};
  std::vector<std::string> heard;
};

TEST_F(LiveRuntimeTest, AnswersAfterTheCommitAndBeforeTheEffects) {
  runtime->on_record(
      [&](const Effect& effect) { runtime->append(Log::events, {.type = std::get<Event>(effect).type}); });
  attach("pgw;1", 1);
  runtime->emit({.type = "test.event"});
  runtime->after_commit(Urgency::ordinary, [&](bool is_stored) {
    EXPECT_TRUE(is_stored);
    EXPECT_EQ(stored("connections"), 1);
    EXPECT_EQ(stored("events"), 1);
    heard.emplace_back("answer");
  });
  EXPECT_TRUE(heard.empty());
  run_until_heard("test.event");
  EXPECT_THAT(heard, ElementsAre("answer", "test.event"));
}

TEST_F(LiveRuntimeTest, RestoresEverythingAndReusesNoId) {
  attach("pgw;1", 1);
  const ConnectionId closed = attach("pgw;2", 2);
  runtime->engine().close_connection("pgw;2", clock.now());
  runtime->engine().note_origin_state(gateway, 77, clock.now());
  ASSERT_TRUE(runtime->engine().change_directory(
      {{Agency{.id = "fire", .name = "Fire"}}, {User{.id = "ann", .agency = "fire"}}}, clock.now()));
  must(
      runtime->engine().hold_pool({"default", 2, clock.now() + std::chrono::hours{1}, "drill"}, clock.now()));
  runtime->put({"webhook", "cad", "{}"});
  runtime->append(Log::audit, {});
  ASSERT_TRUE(commit());
  restart();

  const Engine& engine = runtime->view();
  EXPECT_EQ(engine.totals().connections, 1U);
  EXPECT_EQ(engine.find_peer("pgw")->origin_state, 77U);
  EXPECT_EQ(engine.directory().find_user("ann")->agency, "fire");
  EXPECT_EQ(engine.pool("default")->stage, 2U);
  EXPECT_EQ(must(runtime->documents("webhook")).size(), 1U);
  EXPECT_EQ(runtime->append(Log::audit, {}), 2U);
  EXPECT_GT(attach("pgw;3", 3), closed);
}

TEST_F(LiveRuntimeTest, RunsTheEnginesTimers) {
  must(runtime->engine().hold_pool({"default", 2, clock.now() + std::chrono::milliseconds{30}, ""},
                                   clock.now()));
  run_until([&] { return !runtime->view().pool("default")->hold; });
  ASSERT_TRUE(commit());
  EXPECT_EQ(stored("state WHERE kind = 'hold'"), 0);
}

TEST_F(LiveRuntimeTest, GoesOnPastAStoreThatDoesNotAnswer) {
  ASSERT_TRUE(commit());
  settings.store.stall = std::chrono::milliseconds{60};
  runtime->configure(settings);
  {
    const Database other(settings.store.location, Database::Mode::write);
    const store::sqlite::WriteTransaction blocker(other);
    attach("pgw;1", 1);
    EXPECT_FALSE(commit());
    run_until_heard("store.failing");
    EXPECT_THAT(runtime->health().cause, HasSubstr("timers.store_stall"));
    attach("pgw;2", 2);
    EXPECT_FALSE(commit());
  }
  run_until_heard("store.recovered");
  EXPECT_TRUE(runtime->close());
  EXPECT_EQ(stored("connections"), 2);
}

TEST_F(LiveRuntimeTest, OneFaultyAnswerCostsNoOther) {
  runtime->after_commit(Urgency::ordinary, [](bool /*stored*/) { throw std::runtime_error("on purpose"); });
  EXPECT_TRUE(commit());
}

TEST_F(LiveRuntimeTest, NamesADamagedRecord) {
  const auto id = static_cast<std::uint64_t>(attach("pgw;1", 1));
  ASSERT_TRUE(commit());
  runtime.reset();
  Database(settings.store.location, Database::Mode::write)
      .execute("UPDATE connections SET record = x'0102030405'");
  EXPECT_THAT(store::error_of(open()), HasSubstr("state.db is damaged (connection " + std::to_string(id) +
                                                 ": its checksum is wrong)"));
}

TEST(LogLine, KeepsUsersTextOnOneLineAndInOneField) {
  const Event event{.type = "user.raised",
                    .user = "ann",
                    .details = {{"by", std::string("x\" stage=5\nforged")}, {"stage", std::int64_t{2}}}};
  EXPECT_THAT(log_line(event), testing::MatchesRegex("user.raised user=ann by=\"[^\"\n]*\" stage=2"));
}

}  // namespace
}  // namespace bluelight
