#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>

#include "base/time.hpp"

namespace bluelight::http {

struct ServerSettings {
  std::string address = "127.0.0.1";
  std::uint16_t port = 8080;  ///< 0 takes any free one.
  std::string certificate;    ///< A PEM file with the chain. With it and `key`, the server speaks only HTTPS.
  std::string key;
  std::string spool_directory = "/tmp";  ///< For bodies too large to hold in memory.

  std::size_t max_connections = 1024;
  std::size_t max_header = std::size_t{16} << 10;
  std::size_t max_stream_backlog = std::size_t{4} << 20;  ///< A reader that is further behind is cut off.
  Duration header_timeout = std::chrono::seconds{10};
  Duration body_timeout = std::chrono::seconds{30};  ///< For each MiB of a body, in either direction.
  Duration idle_timeout = std::chrono::seconds{60};  ///< Between requests.
};

}  // namespace bluelight::http
