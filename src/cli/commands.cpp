#include "cli/commands.hpp"

#include <exception>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

namespace bluelight::cli {

void on_run(CLI::App& command, std::function<int()> action) {
  command.callback([action = std::move(action)] {
    if (const int status = action(); status != exit_success) throw CLI::RuntimeError(status);
  });
}

int exit_status(const Expected<void>& result) {
  if (!result) fmt::print(stderr, "bluelight: {}\n", result.error());
  return result ? exit_success : exit_failure;
}

std::shared_ptr<const std::string> add_config_option(CLI::App& command) {
  auto path = std::make_shared<std::string>();
  command.add_option("-c,--config", *path, "The settings")->required()->type_name("FILE");
  return path;
}

int run(int argc, const char* const* argv) {
  CLI::App app("Bluelight, an open PCRF for public-safety LTE", "bluelight");
  app.set_version_flag("--version", "bluelight " BLUELIGHT_VERSION);
  app.require_subcommand(1);
  app.footer("Example:\n  bluelight serve --config config/lab.yaml");
  add_serve(app);
  add_check(app);
  add_status(app);
  add_token(app);
  add_plan(app);
  add_explain(app);
  add_load(app);
  add_demo(app);
  add_import(app);
  add_simulate(app);
  add_backup(app);

  try {
    app.parse(argc, argv);
  } catch (const CLI::RuntimeError& failure) {
    return failure.get_exit_code();
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? exit_success : exit_usage;
  } catch (const std::exception& error) {
    fmt::print(stderr, "bluelight: {}\n", error.what());
    return exit_failure;
  }
  return exit_success;
}

}  // namespace bluelight::cli
