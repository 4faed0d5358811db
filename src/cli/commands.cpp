#include "cli/commands.hpp"

#include <algorithm>
#include <exception>
#include <optional>
#include <span>
#include <vector>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight::cli {
namespace {

/// The fault of the first word that stands where a command must, and is none.
std::optional<std::string> unknown_command(const CLI::App& app, std::span<const char* const> words) {
  const CLI::App* command = &app;
  for (const std::string_view word : words) {
    if (command->get_require_subcommand_min() == 0 || word.starts_with('-')) break;
    const auto choices = command->get_subcommands([](const CLI::App* /*choice*/) { return true; });
    std::vector<std::string_view> known;
    known.reserve(choices.size());
    for (const CLI::App* choice : choices) known.emplace_back(choice->get_name());
    const auto found = std::ranges::find(known, word);
    if (found == known.end()) return unknown_name("command", word, known);
    command = choices[static_cast<std::size_t>(found - known.begin())];
  }
  return std::nullopt;
}

}  // namespace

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
  add_export(app);
  add_merge(app);
  add_simulate(app);
  add_backup(app);
  add_move(app);

  if (const auto fault = unknown_command(app, {argv + std::min(argc, 1), argv + argc})) {
    fmt::print(stderr, "bluelight: {}\n", *fault);
    return exit_usage;
  }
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
