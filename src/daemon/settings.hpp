#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "api/settings.hpp"
#include "base/expected.hpp"
#include "diameter/settings.hpp"
#include "gx/options.hpp"
#include "runtime/live_runtime.hpp"
#include "rx/options.hpp"

namespace bluelight::daemon {

enum class LogLevel : std::uint8_t { trace, debug, info, warning, error };
constexpr auto names_of(LogLevel /*tag*/) { return names("trace", "debug", "info", "warning", "error"); }

enum class LogFormat : std::uint8_t { text, json };
constexpr auto names_of(LogFormat /*tag*/) { return names("text", "json"); }

struct LogSettings {
  LogLevel level = LogLevel::info;
  LogFormat format = LogFormat::text;
  bool show_imsi = false;
};

/// How the nodes of a region reach each other's API.
struct ClusterSettings {
  std::string advertise;  ///< This node's URL. Empty: made from where it listens.
  std::string ca_file;

  bool operator==(const ClusterSettings&) const = default;
};

struct Settings {
  ClusterSettings cluster;
  diameter::NodeSettings diameter;
  gx::Options gx;
  rx::Options rx;
  api::Settings api;  ///< Its `policy` says where the policy comes from.
  RuntimeSettings runtime;
  std::string admin_token_file;  ///< Empty: no first token is made.
  LogSettings log;
};

/// Settings, and the policy that they name.
struct Configuration {
  Settings settings;
  std::shared_ptr<const Policy> policy;
};

/// Reads only the file itself. The error is "FILE:LINE: KEY: cause".
Expected<Settings> read_settings(const std::string& path);

/// Also reads the policy, certificates and dictionaries, and opens neither a socket nor the store.
Expected<Configuration> load_configuration(const std::string& path);

/// Whether a YAML file is meant as settings, and not as a policy.
bool holds_settings(const std::string& path);

}  // namespace bluelight::daemon
