#include "daemon/process.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <thread>

#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/daemon.hpp"
#include "daemon/logging.hpp"

namespace bluelight::daemon {
namespace {

constexpr std::chrono::milliseconds time_to_stop{1800};

sigset_t awaited_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGHUP, SIGINT, SIGTERM}) sigaddset(&signals, number);
  return signals;
}

void prepare_process() {
  const sigset_t signals = awaited_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // Both are met as the error of the write that raised them.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::ignore = std::signal(number, SIG_IGN);
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

/// Signals have a thread of their own, so that a reload reads its files off the engine's thread, and the end
/// comes in time whatever that thread is doing.
class Process {
 public:
  explicit Process(std::string path) : path_(std::move(path)) {}

  /// Skips all destructors: freeing millions of sessions one by one would take seconds.
  [[noreturn]] void run() {
    std::thread([this] { await_signals(); }).detach();
    const auto daemon = load_configuration(path_).and_then([](Configuration configuration) {
      configure_logging(configuration.settings.log);
      return Daemon::start(std::move(configuration));
    });
    if (!daemon) {
      finish_logging();
      fmt::print(stderr, "bluelight: {}\n", daemon.error());
      std::_Exit(EXIT_FAILURE);
    }
    daemon_ = daemon->get();
    if (missed_reload_) kill(getpid(), SIGHUP);
    sd_notify(0, "READY=1");
    if (std::uint64_t period = 0; sd_watchdog_enabled(0, &period) > 0) feed_watchdog(Duration{period / 3});

    const bool stored = (*daemon)->run();
    status_ = stored ? EXIT_SUCCESS : EXIT_FAILURE;
    if (!stored) spdlog::error("store.lost advice=\"the changes since store.failing were never stored\"");
    spdlog::info("daemon.stopped");
    finish_logging();
    std::_Exit(status_);
  }

 private:
  void await_signals() {
    const sigset_t signals = awaited_signals();
    int number = 0;
    while (sigwait(&signals, &number) == 0 && number == SIGHUP) reload();
    Daemon* daemon = daemon_;
    if (daemon == nullptr) std::_Exit(EXIT_SUCCESS);
    sd_notify(0, "STOPPING=1");
    daemon->stop();
    std::this_thread::sleep_for(time_to_stop);
    // Whatever was answered is committed, so only a failing store makes this a loss.
    std::_Exit(daemon->runtime().health().failing ? EXIT_FAILURE : status_.load());
  }

  void reload() {
    missed_reload_ = true;
    Daemon* daemon = daemon_;
    if (daemon == nullptr) return;
    sd_notify(0, "RELOADING=1");
    run_soon(daemon->io(), [daemon, configuration = load_configuration(path_)] {
      if (daemon->reload(configuration)) configure_logging(configuration->settings.log);
      sd_notify(0, "READY=1");
    });
  }

  /// From the engine's thread, since that is the one whose hanging would matter.
  void feed_watchdog(Duration period) {
    sd_notify(0, "WATCHDOG=1");
    run_soon(daemon_.load()->io(), [this, period] { feed_watchdog(period); }, period);
  }

  std::string path_;
  std::atomic<Daemon*> daemon_ = nullptr;
  std::atomic<bool> missed_reload_ = false;  ///< A SIGHUP came during the start.
  std::atomic<int> status_ = EXIT_SUCCESS;
};

}  // namespace

void serve(const std::string& settings_path) {
  prepare_process();
  Process(settings_path).run();
}

}  // namespace bluelight::daemon
