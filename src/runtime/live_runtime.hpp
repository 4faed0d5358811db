#pragma once

#include <functional>
#include <memory>
#include <string>

#include "runtime/runtime.hpp"
#include "runtime/storage.hpp"
#include "store/cluster.hpp"
#include "store/settings.hpp"

namespace boost::asio {
class io_context;
}

namespace bluelight {

struct RuntimeSettings {
  store::Settings store;
  EngineOptions engine;
};

/// The engine on an event loop, with a store behind it. The io_context and the clock must outlive it.
class LiveRuntime : public Runtime, public Storage {
 public:
  /// Each is called on the engine's thread. After either of the last two, the runtime lets no answer go.
  struct Fate {
    std::function<void()> took_over;  ///< Before any event of the new term is recorded.
    std::function<void(const std::string& cause)> dismissed;  ///< The node should begin anew.
    std::function<void(const std::string& cause)> failed;     ///< It cannot read what is stored.
  };

  /// Opens the store. From SQLite it restores the engine at once, and effects flow once the io_context runs.
  /// On PostgreSQL nothing is loaded until join().
  static Expected<std::unique_ptr<LiveRuntime>> open(
      boost::asio::io_context& io, const Clock& clock, std::shared_ptr<const Policy> policy,
      const RuntimeSettings& settings, store::Cluster::Start start = store::Cluster::Start::first);

  /// For PostgreSQL: loads the region and follows it as a standby, until it has no other active node.
  virtual void join(store::Introduction introduction, Fate fate) = 0;
  /// The store's location, region, durability and lease stay as they were.
  virtual void configure(const RuntimeSettings& settings) = 0;
  /// Commits what the turns so far have left, and closes the store; nothing may use it afterwards. It calls
  /// nobody back. False if changes were lost.
  virtual bool close() = 0;
};

}  // namespace bluelight
