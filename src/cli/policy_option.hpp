#pragma once

#include <memory>
#include <string>

#include <CLI/App.hpp>
#include <fmt/format.h>

#include "policy/load.hpp"

namespace bluelight::cli {

inline void add_policy_option(CLI::App& command, std::string& source) {
  source = "public-safety";
  command.add_option("-p,--policy", source, "A shipped policy's name, or a path")
      ->type_name("FILE")
      ->default_str(source);
}

inline void print_warnings(const Policy& policy) {
  for (const std::string& warning : policy.warnings) fmt::print(stderr, "warning: {}\n", warning);
}

/// Prints the policy's warnings, or else its error and gives null.
inline std::shared_ptr<const Policy> open_policy(const std::string& source) {
  const LoadedPolicy policy = load_policy(source);
  if (!policy) {
    fmt::print(stderr, "{}\n", policy.error().text());
    return nullptr;
  }
  print_warnings(**policy);
  return *policy;
}

}  // namespace bluelight::cli
