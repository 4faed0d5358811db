#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "diameter/net/link.hpp"
#include "diameter/net/stream.hpp"
#include "diameter/settings.hpp"

namespace boost::asio {
class io_context;
}

namespace bluelight::diameter {

/// The sockets and the event loop, as the rest of the node sees them. Nothing calls back after its end.
class Network {
 public:
  using AcceptHandler = std::function<void(std::shared_ptr<Link>)>;

  /// `limits` must outlive it, and may change.
  static std::unique_ptr<Network> create(boost::asio::io_context& io, const Limits& limits);
  virtual ~Network() = default;

  /// For the links made from now on.
  virtual void set_tls(std::optional<TlsContext> tls) = 0;

  /// Returns the endpoint with the port that was taken. The handler must give the link an observer.
  virtual Expected<Endpoint> listen(const Endpoint& endpoint, AcceptHandler on_accept) = 0;
  virtual void stop_listening() = 0;
  virtual std::shared_ptr<Link> dial(const Endpoint& endpoint, LinkObserver& observer) = 0;

  /// Runs `work` in the next turn of the event loop, after the sockets have had theirs.
  virtual void post(std::function<void()> work) = 0;
  /// Calls `tick` about once a period, until this is called with an empty one.
  virtual void repeat(Duration period, std::function<void()> tick) = 0;
};

}  // namespace bluelight::diameter
