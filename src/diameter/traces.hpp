#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "base/ip.hpp"
#include "base/time.hpp"
#include "diameter/message.hpp"
#include "diameter/status.hpp"

namespace bluelight::diameter {

struct SocketAddress {
  IpPrefix address;
  std::uint16_t port = 0;
};

struct TracedMessage {
  Time time;
  SocketAddress from;
  SocketAddress to;
  Message message;
};

/// Records the messages of chosen sessions, for Wireshark. A trace is named after its subscriber's IMSI.
/// For the Node's thread.
class Traces {
 public:
  static constexpr std::size_t max_traces = 32;
  static constexpr std::size_t max_sessions = 1024;  ///< Per trace; the oldest gives way.

  /// Does nothing to a trace that is running.
  Expected<void> start(std::string_view name);
  /// Ends a trace and discards it. False if there is none.
  bool stop(std::string_view name);
  /// Whether any trace runs: spares the caller from spelling out a name.
  [[nodiscard]] bool any() const { return !traces_.empty(); }
  /// Adds a session to the trace of this name, if one runs. Called from a Service's `handle`, it takes in
  /// the request being handled.
  void mark(std::string_view name, std::string_view session_id);

  [[nodiscard]] std::vector<TraceStatus> list() const;
  /// The content of a pcap file, or nothing if there is no such trace.
  [[nodiscard]] std::optional<std::string> pcap(std::string_view name) const;

  // The Node's side.
  void set_limit(std::size_t bytes) { limit_ = bytes; }
  [[nodiscard]] bool follows(std::string_view session_id) const { return by_session_.contains(session_id); }
  /// Keeps the message if its session is followed.
  void record(const TracedMessage& traced);
  /// The request that is in its handler, until `mark` takes it or this is called with nothing.
  void offer(std::optional<TracedMessage> request) { offered_ = std::move(request); }

 private:
  struct Trace {
    std::deque<std::string> sessions;
    std::deque<TracedMessage> messages;
    std::size_t bytes = 0;
  };

  std::map<std::string, Trace, std::less<>> traces_;
  std::map<std::string, Trace*, std::less<>> by_session_;
  std::optional<TracedMessage> offered_;
  std::size_t limit_ = Limits{}.trace_bytes;
};

}  // namespace bluelight::diameter
