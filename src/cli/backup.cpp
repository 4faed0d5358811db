#include <fmt/format.h>
#include <unistd.h>

#include "cli/commands.hpp"
#include "daemon/settings.hpp"
#include "store/transfer.hpp"

namespace bluelight::cli {
namespace {

Expected<void> write_backup(const daemon::Settings& settings, const std::string& target) {
  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  const auto done = store::back_up(settings.runtime.store, target, [on_terminal](double share) {
    if (on_terminal) fmt::print(stderr, "\r{} {:3.0f}%", share < 1 ? "Copying " : "Checking", share * 100);
  });
  if (on_terminal) fmt::print(stderr, "\r\033[K");
  return done.map([&] { fmt::print("Copied {} to {}\n", settings.runtime.store.location, target); });
}

}  // namespace

void add_backup(CLI::App& app) {
  CLI::App& command =
      *app.add_subcommand("backup", "Write a consistent copy of the store, with the daemon running or not");
  command.footer("Example:\n  bluelight backup --config config/lab.yaml monday.db");
  const auto target = std::make_shared<std::string>();
  command.add_option("file,-o,--output", *target, "The new file")->required()->type_name("FILE");
  on_run(command, [config = add_config_option(command), target] {
    return exit_status(daemon::read_settings(*config).and_then(
        [&](const daemon::Settings& settings) { return write_backup(settings, *target); }));
  });
}

}  // namespace bluelight::cli
