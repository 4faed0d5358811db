#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "diameter/net/framer.hpp"
#include "diameter/net/outbox.hpp"
#include "diameter/settings.hpp"
#include "diameter/traces.hpp"

namespace bluelight::diameter {

class Link;

/// Told of what happens on a link, never from inside a call to that link.
class LinkObserver {
 public:
  virtual ~LinkObserver() = default;
  /// The transport is ready, TLS included.
  virtual void on_connected(Link& link) = 0;
  virtual void on_frame(Link& link, const Frame& frame) = 0;
  virtual void on_closed(Link& link, const std::string& cause) = 0;
};

struct LinkEnds {
  Transport transport = Transport::tcp;
  SocketAddress local;
  SocketAddress remote;

  [[nodiscard]] std::string remote_text() const {
    return Endpoint{transport, remote.address.text(), remote.port}.text();
  }
};

/// One transport connection to another Diameter node.
class Link : public std::enable_shared_from_this<Link> {
 public:
  virtual ~Link() = default;

  virtual void observe(LinkObserver& observer) = 0;
  /// What is sent in one turn of the event loop is written together. A closed link drops it.
  virtual void send(const Outgoing& message) = 0;
  /// Writes what is left and closes. The observer hears no more.
  virtual void close() = 0;
  /// Closes at once, and frees the socket. The observer hears no more.
  virtual void abort() = 0;
  /// Leaves what arrives to the kernel, so that the sender slows down.
  virtual void set_paused(bool paused) = 0;

  [[nodiscard]] virtual const LinkEnds& ends() const = 0;
  [[nodiscard]] virtual std::size_t unsent_bytes() const = 0;
  /// Whether the other end showed a trusted certificate with this name.
  [[nodiscard]] virtual bool certifies(std::string_view identity) const = 0;
};

}  // namespace bluelight::diameter
