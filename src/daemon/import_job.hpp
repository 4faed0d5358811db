#pragma once

// An import from the command line: straight into the store, or through the daemon that has it open.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/settings.hpp"

namespace bluelight::daemon {

struct ImportJob {
  std::string bytes;
  std::string agency;
  std::string encoding;
  bool dry_run = false;
  std::string url;  ///< Of a running daemon's API; by default, where the settings have it listen.
  std::function<void(std::string_view step)> progress;
};

struct ImportResult {
  std::string summary;               ///< Empty where there are errors, and nothing was imported.
  std::vector<std::string> remarks;  ///< Errors and warnings, a line each.
};

Expected<ImportResult> run_import(const Configuration& configuration, ImportJob job);

}  // namespace bluelight::daemon
