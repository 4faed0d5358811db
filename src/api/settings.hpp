#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "http/settings.hpp"
#include "sites/settings.hpp"

namespace bluelight::api {

struct WebhookSettings {
  /// URL prefixes, such as "https://cad.example/hooks/". With none, no webhook can be made.
  std::vector<std::string> allow;
  std::string ca_file;  ///< Without it, the system's authorities.
  Duration timeout = std::chrono::seconds{5};
  Duration first_retry = std::chrono::seconds{1};  ///< The pause then doubles, up to `longest_retry`.
  Duration longest_retry = std::chrono::minutes{5};
  Duration give_up_after = std::chrono::hours{24};  ///< An event that is older and fails again is skipped.
};

struct Settings {
  http::ServerSettings server;
  std::string policy;  ///< Where the policy comes from: a shipped one's name, or an absolute path.
  std::size_t policy_bytes = std::size_t{4} << 20;
  std::size_t max_body = std::size_t{1} << 20;
  std::size_t max_import = std::size_t{256} << 20;
  std::size_t max_import_records = 5'000'000;
  std::size_t max_json_depth = 32;
  std::size_t max_streams = 256;
  Duration max_wait = std::chrono::seconds{30};
  /// For each token: requests a second, and how many may come at once. A rate of 0 is no limit.
  std::size_t rate_limit = 2000;
  std::size_t rate_burst = 20'000;
  WebhookSettings webhooks;
  sites::Settings site;
};

}  // namespace bluelight::api
