#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "daemon/settings.hpp"
#include "runtime/event_loop.hpp"

namespace bluelight::daemon {

/// The whole PCRF: store, engine, Diameter and the API. It touches nothing that belongs to the process, such
/// as signals or the log's settings, so a program can run it beside other things.
///
/// One thread starts and runs it, and is the engine's thread. Others reach it through run_soon(io(), …).
class Daemon {
 public:
  /// Restores the store's state and listens. Requests are served once run() is called.
  static Expected<std::unique_ptr<Daemon>> start(Configuration configuration);
  virtual ~Daemon() = default;

  /// Serves until stop(), and then closes the store. False if some changes could not be stored.
  virtual bool run() = 0;
  /// Takes leave of the peers, after which run() returns. Any thread may call it.
  virtual void stop() = 0;
  /// Takes all of the new configuration, or on an error none of it, and says which in an event.
  virtual Expected<void> reload(Expected<Configuration> configuration) = 0;

  [[nodiscard]] virtual boost::asio::io_context& io() = 0;
  [[nodiscard]] virtual LiveRuntime& runtime() = 0;
  /// With the ports that were really taken.
  [[nodiscard]] virtual std::vector<diameter::Endpoint> diameter_endpoints() const = 0;
  [[nodiscard]] virtual std::uint16_t api_port() const = 0;
};

}  // namespace bluelight::daemon
