#include "daemon/process.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <mutex>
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

  /// Skips the last destructors: freeing millions of sessions one by one would take seconds.
  [[noreturn]] void run() {
    std::thread([this] { await_signals(); }).detach();
    auto configuration = load_configuration(path_);
    if (!configuration) exit_with(configuration.error());
    configuration_ = std::move(*configuration);
    configure_logging(configuration_.settings.log);

    for (auto start = Daemon::Start::first;; start = Daemon::Start::again) {
      const auto daemon = Daemon::start(configuration_, start);
      if (!daemon) exit_with(daemon.error());
      const Daemon::Ending ending = serve_with(**daemon);
      if (!ending.fault.empty()) exit_with(ending.fault);
      if (const std::lock_guard lock(mutex_); ending.start_again && !stopping_) {
        daemon_ = nullptr;
        continue;
      }
      status_ = ending.stored ? EXIT_SUCCESS : EXIT_FAILURE;
      if (!ending.stored)
        spdlog::error("store.lost advice=\"the changes since store.failing were never stored\"");
      spdlog::info("daemon.stopped");
      finish_logging();
      std::_Exit(status_);
    }
  }

 private:
  [[noreturn]] static void exit_with(const std::string& fault) {
    finish_logging();
    fmt::print(stderr, "bluelight: {}\n", fault);
    std::_Exit(EXIT_FAILURE);
  }

  Daemon::Ending serve_with(Daemon& daemon) {
    {
      const std::lock_guard lock(mutex_);
      daemon_ = &daemon;
      if (reload_is_due_) kill(getpid(), SIGHUP);
    }
    sd_notify(0, "READY=1");
    if (std::uint64_t period = 0; sd_watchdog_enabled(0, &period) > 0)
      feed_watchdog(daemon, Duration{period / 3});
    return daemon.run();
  }

  void await_signals() {
    const sigset_t signals = awaited_signals();
    int number = 0;
    while (sigwait(&signals, &number) == 0 && number == SIGHUP) reload();
    Daemon* daemon = nullptr;
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
      daemon = daemon_;
    }
    if (daemon == nullptr) std::_Exit(EXIT_SUCCESS);
    sd_notify(0, "STOPPING=1");
    daemon->stop();
    std::this_thread::sleep_for(time_to_stop);
    // Whatever was answered is committed, so only a failing store makes this a loss.
    std::_Exit(daemon->runtime().health().failing ? EXIT_FAILURE : status_.load());
  }

  void reload() {
    auto configuration = load_configuration(path_);
    const std::lock_guard lock(mutex_);
    reload_is_due_ = true;
    if (daemon_ == nullptr) return;
    sd_notify(0, "RELOADING=1");
    run_soon(daemon_->io(), [this, daemon = daemon_, configuration = std::move(configuration)] {
      reload_is_due_ = false;
      if (daemon->reload(configuration)) {
        configuration_ = *configuration;
        configure_logging(configuration_.settings.log);
      }
      sd_notify(0, "READY=1");
    });
  }

  /// From the engine's thread, since that is the one whose hanging would matter.
  static void feed_watchdog(Daemon& daemon, Duration period) {
    sd_notify(0, "WATCHDOG=1");
    run_soon(daemon.io(), [&daemon, period] { feed_watchdog(daemon, period); }, period);
  }

  std::string path_;
  Configuration configuration_;  ///< The one in force. For the engine's thread.
  std::mutex mutex_;
  Daemon* daemon_ = nullptr;  ///< Once `stopping_` is set, it lasts as long as the process.
  bool stopping_ = false;
  std::atomic<bool> reload_is_due_ = false;  ///< No daemon has yet taken the last SIGHUP.
  std::atomic<int> status_ = EXIT_SUCCESS;
};

}  // namespace

void serve(const std::string& settings_path) {
  prepare_process();
  Process(settings_path).run();
}

}  // namespace bluelight::daemon
