#pragma once

// The client's side of /v1/status.

#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "http/settings.hpp"

namespace bluelight::api {

struct StatusSource {
  std::string url;  ///< Such as "http://127.0.0.1:8080".
  std::string token;
  std::string ca_file;
};

/// Where a server with these settings is reached from its own host.
std::string local_url(const http::ServerSettings& server);
/// The JSON text.
Expected<std::string> fetch_status(const StatusSource& source);
/// That text for a terminal.
Expected<std::string> status_table(std::string_view text);

}  // namespace bluelight::api
