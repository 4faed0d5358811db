#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "api/settings.hpp"
#include "base/embedded.hpp"
#include "base/expected.hpp"
#include "diameter/node.hpp"
#include "runtime/runtime.hpp"
#include "runtime/storage.hpp"

namespace bluelight::api {

/// What the API stands on. All of it must outlive the Api.
struct Ports {
  Runtime& runtime;
  Storage& storage;
  diameter::Node& node;
  const Clock& clock;
  /// Runs a job on the engine's thread after a delay, which may be zero. Any thread may call it.
  std::function<void(Duration, std::function<void()>)> post;
  /// Why the node takes no Diameter traffic; empty while it does. Called on the engine's thread.
  std::function<std::string()> unready;
  /// Served at `/` without a token.
  std::span<const EmbeddedFile> console;
};

/// The REST API, its event streams and its webhooks. It belongs to the engine's thread, and has threads of
/// its own for sockets and for slow work. Jobs that it has posted do nothing once it is destroyed.
class Api {
 public:
  /// Listens at once.
  static Expected<std::unique_ptr<Api>> start(Ports ports, Settings settings);
  virtual ~Api() = default;

  /// Call it once the node is active, and before the engine's next turn: from then on it records every event,
  /// and it puts back the webhooks and a policy that was applied through the API.
  virtual Expected<void> activate() = 0;

  [[nodiscard]] virtual std::uint16_t port() const = 0;
  /// Takes new limits, certificates and webhook destinations, or on an error keeps the old ones.
  virtual Expected<void> reload(Settings settings) = 0;
  /// Gives the engine `policy`, just loaded from Settings::policy. A policy that was applied through the API
  /// stays in force for as long as that source is unchanged.
  virtual void reload_policy(std::shared_ptr<const Policy> policy) = 0;
};

}  // namespace bluelight::api
