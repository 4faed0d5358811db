#pragma once

#include <functional>
#include <memory>
#include <string>

#include <CLI/App.hpp>

#include "base/expected.hpp"

namespace bluelight::cli {

inline constexpr int exit_success = 0;
inline constexpr int exit_failure = 1;
inline constexpr int exit_usage = 2;

/// Makes `action` the body of `command`; what it returns is the program's exit status.
void on_run(CLI::App& command, std::function<int()> action);

/// Prints the error, if there is one.
int exit_status(const Expected<void>& result);

/// Adds the required `--config FILE`, and gives the place where its value will be.
std::shared_ptr<const std::string> add_config_option(CLI::App& command);

int run(int argc, const char* const* argv);

// Each subcommand has a file of its name.
void add_backup(CLI::App& app);
void add_check(CLI::App& app);
void add_demo(CLI::App& app);
void add_explain(CLI::App& app);
void add_export(CLI::App& app);
void add_merge(CLI::App& app);
void add_load(CLI::App& app);
void add_move(CLI::App& app);
void add_plan(CLI::App& app);
void add_import(CLI::App& app);
void add_serve(CLI::App& app);
void add_simulate(CLI::App& app);
void add_status(CLI::App& app);
void add_token(CLI::App& app);

}  // namespace bluelight::cli
