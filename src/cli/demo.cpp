#include "lab/demo/demo.hpp"

#include <atomic>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <thread>

#include <fmt/core.h>
#include <unistd.h>

#include "cli/commands.hpp"
#include "daemon/daemon.hpp"
#include "daemon/logging.hpp"

namespace bluelight::cli {
namespace {

std::atomic<bool> demo_interrupted = false;

Expected<void> run_demo_in(const std::filesystem::path& folder, std::uint16_t port,
                           lab::DemoOptions options) {
  std::ofstream(folder / "settings.yaml") << lab::demo_settings(port);
  std::ofstream(folder / "demo.yaml") << lab::demo_policy(options.speed);
  const auto configuration = daemon::load_configuration(folder / "settings.yaml");
  if (!configuration) return fail(configuration.error());
  daemon::configure_logging(configuration->settings.log);
  const auto started = daemon::Daemon::start(*configuration);
  if (!started) return fail(started.error());
  daemon::Daemon& pcrf = **started;

  options.pcrf = pcrf.diameter_endpoints().front();
  options.api = fmt::format("http://127.0.0.1:{}", pcrf.api_port());
  std::ifstream(configuration->settings.admin_token_file) >> options.token;
  options.interrupted = [] { return demo_interrupted.load(); };
  fmt::print("Watch it in the console, signed in:\n\n  {}/#token={}\n\n", options.api, options.token);

  const std::jthread engine_thread([&](const std::stop_token& stop) {
    const std::stop_callback on_stop(stop, [&] { pcrf.stop(); });
    pcrf.run();
  });
  return lab::play_demo(options);
}

int run_demo(std::uint16_t port, const lab::DemoOptions& options) {
  std::string folder = std::filesystem::temp_directory_path() / "bluelight-demo-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr)
    return exit_status(fail(fmt::format("cannot make the folder {}", folder)));
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  for (const int number : {SIGINT, SIGTERM, SIGHUP})
    std::ignore = std::signal(number, [](int) { demo_interrupted = true; });
  const Expected<void> result = run_demo_in(folder, port, options);
  std::filesystem::remove_all(folder);
  return exit_status(result);
}

}  // namespace

void add_demo(CLI::App& app) {
  CLI::App& command =
      *app.add_subcommand("demo", "Watch a two-minute disaster on the real daemon, on loopback");
  command.footer("Example:\n  bluelight demo --port 8080");
  const auto options =
      std::make_shared<lab::DemoOptions>(lab::DemoOptions{.stays = isatty(STDOUT_FILENO) != 0});
  const auto port = std::make_shared<std::uint16_t>(0);
  command.add_option("--port", *port, "The console's port; by default, any that is free");
  command.add_option("--speed", options->speed, "How many times faster to play it")
      ->check(CLI::Range(0.1, 50.0));
  command.add_flag("--stay,!--no-stay", options->stays,
                   "Keep running after the story; on a terminal, the default");
  on_run(command, [options, port] { return run_demo(*port, *options); });
}

}  // namespace bluelight::cli
