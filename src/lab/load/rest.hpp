#pragma once

#include <functional>
#include <string>

#include "http/client.hpp"

namespace boost::asio {
class io_context;
}

namespace bluelight::lab {

/// Writes to Bluelight's REST API, as a CAD system would. For the io_context's thread.
class Rest {
 public:
  /// Gets nothing after a success, and otherwise what went wrong.
  using Done = std::function<void(const std::string& failure)>;

  Rest(boost::asio::io_context& io, std::string url, std::string token);

  void put(const std::string& path, std::string json, Done done);
  void erase(const std::string& path, Done done);

 private:
  void send(http::Outgoing request, Done done);

  boost::asio::io_context& io_;
  std::string url_;
  std::string token_;
  http::Client client_;
};

}  // namespace bluelight::lab
