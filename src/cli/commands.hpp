#pragma once

#include <functional>

#include <CLI/App.hpp>

namespace bluelight::cli {

inline constexpr int exit_success = 0;
inline constexpr int exit_failure = 1;
inline constexpr int exit_usage = 2;

/// Makes `action` the body of `command`; what it returns is the program's exit status.
void on_run(CLI::App& command, std::function<int()> action);

int run(int argc, const char* const* argv);

// Each subcommand has a file of its name.
void add_check(CLI::App& app);
void add_explain(CLI::App& app);
void add_plan(CLI::App& app);

}  // namespace bluelight::cli
