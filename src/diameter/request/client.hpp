#pragma once

#include <cstdint>
#include <set>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "diameter/context.hpp"
#include "diameter/peer/routes.hpp"

namespace bluelight::diameter {

/// Sends our own requests, and sees that each ends in an answer or in the reason why there is none.
class Client {
 public:
  Client(Context& context, Routes& routes) : context_(context), routes_(routes) {}

  void send(Request request, AnswerHandler on_answer);
  void receive(Peer& peer, const Message& answer);
  /// Sends again, by another way, what awaits an answer from this peer: RFC 6733 §5.5.4. Where there is no
  /// other way, a request waits on for a peer that is only suspect, and fails for one that is down.
  void fail_over(const Peer& peer);
  void tick();

  [[nodiscard]] std::size_t awaited_from(const Peer& peer) const;

 private:
  struct Awaited {
    Request request;
    AnswerHandler on_answer;
    Header header;
    Time deadline;
    Route* route = nullptr;
    const Peer* peer = nullptr;
    std::vector<const Peer*> tried;  ///< Before `peer`.
  };

  void transmit(Awaited& awaited, Peer& peer);
  bool try_another_way(Awaited& awaited);
  void finish(std::uint32_t id, const Answer& answer);

  Context& context_;
  Routes& routes_;
  boost::unordered_flat_map<std::uint32_t, Awaited> awaited_;
  std::set<std::pair<Time, std::uint32_t>> deadlines_;
  Builder scratch_;
};

}  // namespace bluelight::diameter
