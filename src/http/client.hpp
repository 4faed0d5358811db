#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "base/expected.hpp"
#include "base/time.hpp"
#include "http/message.hpp"

namespace bluelight::http {

/// A request to another server. It goes through no proxy, and follows no redirect.
struct Outgoing {
  std::string url;
  Fields headers;
  std::optional<std::string> body;  ///< With one it is a POST, and otherwise a GET.
  Duration timeout = std::chrono::seconds{5};
  std::string ca_file;       ///< Without it, the system's authorities.
  std::size_t max_kept = 0;  ///< The rest of the response's body is discarded.
  std::string method;        ///< For one other than GET and POST.
};

/// The status and body, or why no response came.
using Outcome = Expected<Response>;

Outcome fetch(const Outgoing& request);

/// Sends many requests at once, on a thread of its own. Any thread may use it.
class Client {
 public:
  Client();
  /// Abandons the requests under way.
  ~Client();

  /// `done` runs on the client's thread.
  void send(Outgoing request, std::function<void(Outcome)> done);

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace bluelight::http
