#include "cli/commands.hpp"
#include "daemon/process.hpp"

namespace bluelight::cli {

void add_serve(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("serve", "Run the PCRF. SIGHUP reloads it and SIGTERM ends it");
  command.footer("Example:\n  bluelight serve --config config/lab.yaml");
  const auto config = add_config_option(command);
  on_run(command, [config]() -> int { daemon::serve(*config); });
}

}  // namespace bluelight::cli
