#pragma once

#include <string_view>

#include "diameter/node.hpp"
#include "peers/peers.hpp"
#include "runtime/runtime.hpp"

namespace bluelight::peers {

/// A request being served.
struct Incoming {
  const diameter::Message& message;
  std::string_view session;
  const Peer& peer;
  const diameter::Reply& reply;
};

/// The two sides that a procedure stands between.
struct Sides {
  diameter::Node& node;
  Runtime& runtime;

  /// Offers the service. A request waits while the node may have a successor, which may know its session.
  void offer(diameter::Application application, diameter::Service service) const;

  /// Sends a successful answer once all that has changed so far is committed.
  void confirm(const diameter::Reply& reply, Urgency urgency, diameter::Builder body = {}) const;

  /// Sends a request on one of the peer's sessions.
  void send(PeerId peer, diameter::Request request, diameter::AnswerHandler on_answer) const;

  /// If the subscriber is being traced, adds a new session to the trace.
  void trace(Imsi imsi, std::string_view session) const;
  [[nodiscard]] bool tracing() const { return node.traces().any(); }
};

/// For a session that does not exist or is another peer's: a peer is not told which.
diameter::Error unknown_session(const diameter::Message& request);

/// For a new session whose Session-Id another peer is using.
diameter::Error session_taken(const diameter::Message& request);

}  // namespace bluelight::peers
