#pragma once

#include <memory>

#include "runtime/runtime.hpp"
#include "runtime/storage.hpp"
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
  /// Opens the store and restores the engine from it. Effects flow once the io_context runs.
  static Expected<std::unique_ptr<LiveRuntime>> open(boost::asio::io_context& io, const Clock& clock,
                                                     std::shared_ptr<const Policy> policy,
                                                     const RuntimeSettings& settings);

  /// The store's location and durability stay as they were.
  virtual void configure(const RuntimeSettings& settings) = 0;
  /// Commits what the turns so far have left, and closes the store; nothing may use it afterwards. It calls
  /// nobody back. False if changes were lost.
  virtual bool close() = 0;
};

}  // namespace bluelight
