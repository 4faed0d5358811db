#pragma once

// What `export` and `merge` do. Each gives the lines to print.

#include <string>
#include <vector>

#include "daemon/settings.hpp"

namespace bluelight::daemon {

struct BundleOrder {
  std::vector<std::string> agencies;  ///< With none, all.
  bool without_tokens = false;
};

struct Exported {
  std::string bytes;
  std::string summary;
};

/// Both read the store, whether or not a daemon has it open.
Expected<Exported> export_bundle(const Settings& settings, const BundleOrder& order);
Expected<Exported> export_site_work(const Settings& settings);

/// Through the running daemon, at `url` if that is not empty.
Expected<std::string> merge_site_work(const Settings& settings, const std::string& file,
                                      const std::string& url);

}  // namespace bluelight::daemon
