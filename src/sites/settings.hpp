#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/expected.hpp"
#include "base/time.hpp"
#include "policy/policy.hpp"

namespace bluelight::sites {

struct Bundle;

struct Settings {
  std::string name;  ///< Empty for a node that is not a site.
  std::string bundle_file;
  std::vector<std::string> centre;  ///< The URLs of the nodes of one region, tried in turn.
  std::string token_file;
  std::string ca_file;
  std::string policy_changes_file;

  Duration poll = std::chrono::seconds{5};
  Duration timeout = std::chrono::seconds{20};
  Duration retry = std::chrono::seconds{1};
  std::size_t unsent_changes = 200'000;

  // What load_files() has read.
  std::shared_ptr<const Bundle> bundle;
  std::string token;
  std::optional<PolicyLayer> policy_changes;

  [[nodiscard]] bool is_site() const { return !name.empty(); }
};

/// Reads and checks the files that the settings name. The error names the file.
Expected<void> load_files(Settings& settings);

}  // namespace bluelight::sites
