#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.hpp"
#include "diameter/service.hpp"
#include "diameter/settings.hpp"
#include "diameter/status.hpp"
#include "diameter/traces.hpp"

namespace boost::asio {
class io_context;
}

namespace bluelight::diameter {

/// A Diameter node: its listeners, its peers and the requests in flight in both directions.
/// Only the thread that runs the io_context may use it, and every callback runs there, never from inside
/// a call to the Node. The io_context and the clock must outlive it.
class Node {
 public:
  /// Loads dictionaries and certificates, and opens no socket yet.
  static Expected<std::unique_ptr<Node>> create(boost::asio::io_context& io, const Clock& clock,
                                                NodeSettings settings);
  virtual ~Node() = default;

  /// The applications served by the time of `start` are the ones advertised.
  virtual void serve(Application application, Service service) = 0;
  /// Adds a handler; all are told.
  virtual void on_origin(OriginHandler handler) = 0;
  /// Gives the Origin-State-Id that the store holds, so that a restart while we were down is noticed.
  virtual void remember_state_id(std::string_view identity, std::uint32_t state_id) = 0;

  /// Listens and dials. It may be called again after `stop` is done.
  virtual Expected<void> start() = 0;
  /// Stops listening, takes leave of every peer, and calls `done` within Timers::disconnect.
  virtual void stop(std::function<void()> done) = 0;
  /// Takes new peers, limits, timers, certificates and dictionaries, or on an error keeps the old ones.
  /// Links stay up unless their peer is no longer allowed. Identity, realm and `listen` cannot change.
  virtual Expected<void> reload(NodeSettings settings) = 0;

  /// Sends directly or through an agent, and again through another if that link is lost. `on_answer` is
  /// called exactly once, unless the Node is destroyed first; it may be empty.
  virtual void send(Request request, AnswerHandler on_answer) = 0;

  /// Null for a host that the settings have never allowed.
  [[nodiscard]] virtual const Origin* find_origin(std::string_view identity) const = 0;
  [[nodiscard]] virtual bool reachable(std::string_view identity) const = 0;

  [[nodiscard]] virtual const NodeSettings& settings() const = 0;
  /// With the ports that were really taken.
  [[nodiscard]] virtual std::vector<Endpoint> listening() const = 0;
  [[nodiscard]] virtual std::vector<PeerStatus> peers() const = 0;
  [[nodiscard]] virtual Counters counters() const = 0;
  [[nodiscard]] virtual Traces& traces() = 0;
};

}  // namespace bluelight::diameter
