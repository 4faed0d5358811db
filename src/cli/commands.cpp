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

int run(int argc, const char* const* argv) {
  CLI::App app("Bluelight, an open PCRF for public-safety LTE", "bluelight");
  app.set_version_flag("--version", "bluelight " BLUELIGHT_VERSION);
  app.require_subcommand(1);
  app.footer("Example:\n  bluelight serve --config config/lab.yaml");
  add_check(app);
  add_plan(app);
  add_explain(app);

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
