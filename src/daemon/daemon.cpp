#include "daemon/daemon.hpp"

#include <optional>

#include <spdlog/spdlog.h>

#include "api/api.hpp"
#include "api/place.hpp"
#include "console/files.hpp"
#include "daemon/first_token.hpp"
#include "daemon/introduction.hpp"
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
  if (old.runtime.store.url != fresh.runtime.store.url) return "store";
  if (old.runtime.store.durability != fresh.runtime.store.durability) return "durability";
  if (old.runtime.store.region != fresh.runtime.store.region) return "region";
  if (old.runtime.store.lease != fresh.runtime.store.lease) return "timers.lease";
  if (old.cluster != fresh.cluster) return "cluster";
  return nullptr;
}

class WiredDaemon final : public Daemon {
 public:
  explicit WiredDaemon(Settings settings) : settings_(std::move(settings)) {}

  Expected<void> wire(std::shared_ptr<const Policy> policy, Start start) {
    return keep(node_, diameter::Node::create(io(), clock_, settings_.diameter))
        .and_then(
            [&] { return keep(runtime_, LiveRuntime::open(io(), clock_, policy, settings_.runtime, start)); })
        .and_then([&] { return keep(api_, api::Api::start(api_ports(), settings_.api)); })
        .and_then([&]() -> Expected<void> {
          if (!settings_.runtime.store.url.empty()) return join_region();
          activate();
          while (phase_ == Phase::starting) loop_.step(std::chrono::seconds{1});
          if (!ending_.fault.empty()) return fail(ending_.fault);
          return {};
        });
  }

  Ending run() override {
    loop_.run();
    api_.reset();
    ending_.stored = runtime_->close();
    return ending_;
  }

  void stop() override {
    run_soon(io(), [this] {
      ending_.start_again = false;
      take_leave();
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
  enum class Phase : std::uint8_t { starting, serving, stopping };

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
        .unready = [this] { return unready(); },
        .console = console_files()};
  }

  [[nodiscard]] std::string unready() const {
    if (phase_ == Phase::stopping) return ending_.start_again ? "stepping down" : "stopping";
    const store::Place place = runtime_->place();
    if (place.role != store::NodeRole::active || !place.sure) return api::why_not_active(place);
    return phase_ == Phase::serving ? "" : "starting";
  }

  Expected<void> join_region() {
    runtime_->join(introduce(settings_, api_port()),
                   {.took_over = [this] { activate(); },
                    .dismissed = [this](const std::string& cause) { step_down(cause); },
                    .failed = [this](const std::string& cause) { give_up(cause); }});
    return {};
  }

  void activate() {
    if (phase_ != Phase::starting) return;
    const auto made_token = api_->activate().and_then([this]() -> Expected<bool> {
      attach_edges();
      if (settings_.admin_token_file.empty()) return false;
      return make_first_token(*runtime_, settings_.admin_token_file, clock_.now());
    });
    if (!made_token) return give_up(made_token.error());
    if (!*made_token) return listen();
    // The token must work from the moment that the daemon is ready.
    runtime_->after_commit(Urgency::ordinary, [this](bool /*stored*/) {
      spdlog::info("token.first file=\"{}\" advice=\"this admin token is written only once\"",
                   settings_.admin_token_file);
      listen();
    });
  }

  void listen() {
    if (phase_ != Phase::starting) return;
    if (const auto started = node_->start(); !started) return give_up(started.error());
    phase_ = Phase::serving;
    announce();
  }

  void step_down(const std::string& cause) {
    if (phase_ == Phase::stopping) return;
    spdlog::warn("node.dismissed cause={:?} unstored={} advice=\"it loads the region again, as a standby\"",
                 cause, runtime_->health().backlog);
    ending_.start_again = true;
    take_leave();
  }

  void give_up(const std::string& cause) {
    ending_.fault = cause;
    take_leave();
  }

  void take_leave() {
    const Phase former = std::exchange(phase_, Phase::stopping);
    if (former == Phase::starting) loop_.stop();
    if (former == Phase::serving) node_->stop([this] { loop_.stop(); });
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

  void announce() {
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
    if (peers_) peers_->refresh();
    if (gx_) gx_->configure(settings_.gx);
    if (rx_) rx_->configure(settings_.rx);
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
  Phase phase_ = Phase::starting;
  Ending ending_;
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

Expected<std::unique_ptr<Daemon>> Daemon::start(Configuration configuration, Start start) {
  auto daemon = std::make_unique<WiredDaemon>(std::move(configuration.settings));
  if (const auto wired = daemon->wire(std::move(configuration.policy), start); !wired)
    return fail(wired.error());
  return daemon;
}

}  // namespace bluelight::daemon
