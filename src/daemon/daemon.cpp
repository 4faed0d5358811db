#include "daemon/daemon.hpp"

#include <optional>

#include <spdlog/spdlog.h>

#include "api/api.hpp"
#include "console/files.hpp"
#include "daemon/first_token.hpp"
#include "gx/edge.hpp"
#include "rx/edge.hpp"

namespace bluelight::daemon {
namespace {

/// The first key that differs and that a reload cannot change, or null.
const char* fixed_key_changed(const Settings& old, const Settings& fresh) {
  if (old.diameter.identity != fresh.diameter.identity) return "diameter.identity";
  if (old.diameter.realm != fresh.diameter.realm) return "diameter.realm";
  if (old.diameter.listen != fresh.diameter.listen) return "diameter.listen";
  if (old.api.server.address != fresh.api.server.address) return "api.listen";
  if (old.api.server.port != fresh.api.server.port) return "api.listen";
  if (old.runtime.store.location != fresh.runtime.store.location) return "store";
  if (old.runtime.store.durability != fresh.runtime.store.durability) return "durability";
  if (old.region != fresh.region) return "region";
  return nullptr;
}

class WiredDaemon final : public Daemon {
 public:
  explicit WiredDaemon(Settings settings) : settings_(std::move(settings)) {}

  Expected<void> wire(std::shared_ptr<const Policy> policy) {
    return keep(node_, diameter::Node::create(io(), clock_, settings_.diameter))
        .and_then([&] { return keep(runtime_, LiveRuntime::open(io(), clock_, policy, settings_.runtime)); })
        .and_then([&] { return keep(api_, api::Api::start(api_ports(), settings_.api)); })
        .map([&] { attach_edges(); })
        .and_then([&] { return ensure_first_token(); })
        .and_then([&] { return node_->start(); })
        .map([&] { announce(); });
  }

  bool run() override {
    loop_.run();
    api_.reset();
    return runtime_->close();
  }

  void stop() override {
    run_soon(io(), [this] {
      if (std::exchange(unready_, "stopping").empty()) node_->stop([this] { loop_.stop(); });
    });
  }

  Expected<void> reload(Expected<Configuration> configuration) override {
    auto applied = configuration.and_then([this](Configuration& fresh) { return apply(fresh); });
    if (applied) {
      runtime_->emit({.type = "settings.reloaded", .details = {{"policy", settings_.api.policy}}});
    } else {
      runtime_->emit(
          {.type = "settings.refused",
           .alarm = true,
           .details = {{"cause", applied.error()},
                       {"advice", std::string("the old settings and policy stay; mend and reload")}}});
    }
    return applied;
  }

  boost::asio::io_context& io() override { return loop_.io(); }
  LiveRuntime& runtime() override { return *runtime_; }
  [[nodiscard]] std::vector<diameter::Endpoint> diameter_endpoints() const override {
    return node_->listening();
  }
  [[nodiscard]] std::uint16_t api_port() const override { return api_->port(); }

 private:
  template <class Part>
  static Expected<void> keep(std::unique_ptr<Part>& place, Expected<std::unique_ptr<Part>> made) {
    if (!made) return fail(made.error());
    place = std::move(*made);
    return {};
  }

  api::Ports api_ports() {
    return {
        .runtime = *runtime_,
        .storage = *runtime_,
        .node = *node_,
        .clock = clock_,
        .post = [this](Duration delay, std::function<void()> job) { run_soon(io(), std::move(job), delay); },
        .unready = [this] { return unready_; },
        .console = console_files()};
  }

  void attach_edges() {
    peers_.emplace(*node_, *runtime_);
    gx_.emplace(*node_, *runtime_, *peers_, settings_.gx);
    rx_.emplace(*node_, *runtime_, *peers_, settings_.rx);
    node_->on_origin([this](const diameter::Origin& origin, diameter::OriginEvent event) {
      if (event == diameter::OriginEvent::identified) return;
      runtime_->emit({.type = fmt::format("peer.{}", name_of(event)),
                      .details = {{"peer", origin.identity}, {"role", std::string(name_of(origin.role))}}});
    });
  }

  /// Waits for the commit, so that the token works from the moment that the daemon is ready.
  Expected<void> ensure_first_token() {
    if (settings_.admin_token_file.empty()) return {};
    const auto made = make_first_token(*runtime_, settings_.admin_token_file, clock_.now());
    if (!made) return fail(made.error());
    if (!*made) return {};
    bool answered = false;
    runtime_->after_commit(Urgency::ordinary, [&answered](bool /*stored*/) { answered = true; });
    while (!answered) loop_.step(std::chrono::seconds{1});
    spdlog::info("token.first file=\"{}\" advice=\"this admin token is written only once\"",
                 settings_.admin_token_file);
    return {};
  }

  void announce() {
    unready_.clear();
    std::vector<std::string> listening;
    for (const diameter::Endpoint& endpoint : diameter_endpoints()) listening.push_back(endpoint.text());
    const http::ServerSettings& server = settings_.api.server;
    const Totals totals = runtime_->view().totals();
    spdlog::info("daemon.ready identity={} diameter={} api={}://{} policy={} connections={} calls={}",
                 settings_.diameter.identity, fmt::join(listening, ","),
                 server.key.empty() ? "http" : "https",
                 diameter::Endpoint{.host = server.address, .port = api_port()}.text(),
                 runtime_->view().policy().name, totals.connections, totals.calls);
    log_policy_warnings();
    clock_alarm_.set(std::chrono::seconds{1});
  }

  void log_policy_warnings() const {
    const Policy& policy = runtime_->view().policy();
    for (const PolicyTest& test : policy.tests) {
      for (const std::string& failure : test.failures) spdlog::warn("policy.test-failed {}", failure);
    }
    for (const std::string& warning : policy.warnings) spdlog::warn("policy.warning {}", warning);
  }

  Expected<void> apply(Configuration& fresh) {
    if (const char* key = fixed_key_changed(settings_, fresh.settings)) {
      return fail(fmt::format("{} cannot change without a restart", key));
    }
    // Only these two can refuse, so they go first.
    if (auto taken = api_->reload(fresh.settings.api); !taken) return taken;
    if (auto taken = node_->reload(fresh.settings.diameter); !taken) {
      std::ignore = api_->reload(settings_.api);
      return taken;
    }
    settings_ = std::move(fresh.settings);
    peers_->refresh();
    gx_->configure(settings_.gx);
    rx_->configure(settings_.rx);
    runtime_->configure(settings_.runtime);
    api_->reload_policy(std::move(fresh.policy));
    log_policy_warnings();
    return {};
  }

  void watch_wall_clock() {
    const auto offset =
        std::chrono::round<std::chrono::seconds>(std::chrono::system_clock::now() - clock_.now());
    if (std::chrono::abs(offset - clock_offset_) > std::chrono::seconds{5}) {
      clock_offset_ = offset;
      runtime_->emit({.type = "clock.jumped",
                      .alarm = true,
                      .details = {{"offset_s", std::int64_t{offset.count()}},
                                  {"advice", std::string("timers are unharmed; records keep to the old clock "
                                                         "until a restart")}}});
    }
    clock_alarm_.set(std::chrono::seconds{1});
  }

  Settings settings_;
  std::string unready_ = "starting";
  SteadyClock clock_;
  EventLoop loop_;
  std::unique_ptr<diameter::Node> node_;
  std::unique_ptr<LiveRuntime> runtime_;
  std::unique_ptr<api::Api> api_;
  std::optional<peers::Peers> peers_;
  std::optional<gx::Edge> gx_;
  std::optional<rx::Edge> rx_;
  std::chrono::seconds clock_offset_{};
  Alarm clock_alarm_{loop_.io(), [this] { watch_wall_clock(); }};
};

}  // namespace

Expected<std::unique_ptr<Daemon>> Daemon::start(Configuration configuration) {
  auto daemon = std::make_unique<WiredDaemon>(std::move(configuration.settings));
  if (const auto wired = daemon->wire(std::move(configuration.policy)); !wired) return fail(wired.error());
  return daemon;
}

}  // namespace bluelight::daemon
