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
  using Start = store::Cluster::Start;

  struct Ending {
    bool stored = true;        ///< False if some changes could not be stored.
    bool start_again = false;  ///< It has stepped down, and a new Daemon should take its place.
    std::string fault;         ///< Why it could not go on, if so.
  };

  /// On SQLite, restores the store's state and listens. On PostgreSQL it starts as a standby, with only the
  /// API listening. Requests are served once run() is called.
  static Expected<std::unique_ptr<Daemon>> start(Configuration configuration, Start start = Start::first);
  virtual ~Daemon() = default;

  /// Serves until stop(), or until it must end, and then closes the store.
  virtual Ending run() = 0;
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
