#include <fmt/format.h>
#include <unistd.h>

#include "cli/commands.hpp"
#include "daemon/settings.hpp"
#include "store/transfer.hpp"

namespace bluelight::cli {
namespace {

Expected<void> move_store(const store::Settings& target, const std::string& file) {
  if (target.url.empty()) return fail("the settings' store must be the postgresql:// URL to move to");
  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  const auto done = store::move_to_postgres(file, target, [on_terminal](double share) {
    if (on_terminal) fmt::print(stderr, "\rCopying {:3.0f}%", share * 100);
  });
  if (on_terminal) fmt::print(stderr, "\r\033[K");
  return done.map([&](const store::Moved& moved) {
    fmt::print("Copied {} to the region '{}' of {}\n", file, target.region, target.location);
    fmt::print("Connections: {}\nCalls: {}\nDirectory records: {}\nEvents and other records: {}\n",
               moved.connections, moved.calls, moved.records, moved.entries);
  });
}

}  // namespace

void add_move(CLI::App& app) {
  CLI::App& command = *app.add_subcommand(
      "move", "Copy an SQLite store, or a backup, into the PostgreSQL that the settings name");
  command.footer("Example:\n  bluelight move --config postgresql.yaml state.db");
  const auto file = std::make_shared<std::string>();
  command.add_option("file,--from", *file, "The SQLite file, which stays as it is")
      ->required()
      ->type_name("FILE");
  on_run(command, [config = add_config_option(command), file] {
    return exit_status(daemon::read_settings(*config).and_then(
        [&](const daemon::Settings& settings) { return move_store(settings.runtime.store, *file); }));
  });
}

}  // namespace bluelight::cli
