#pragma once

#include <memory>
#include <vector>

#include "diameter/context.hpp"
#include "diameter/peer/routes.hpp"
#include "diameter/request/answer_memory.hpp"
#include "diameter/request/door.hpp"
#include "diameter/request/overload.hpp"

namespace bluelight::diameter {

/// Takes the requests of peers from the wire to their Service, and the answers back.
class Server : public std::enable_shared_from_this<Server> {
 public:
  Server(Context& context, Routes& routes);

  /// Does no more than it takes to queue the request, since an emergency may be next in the stream.
  void receive(Peer& peer, const Message& request);
  void tick();
  void report(Counters& counters) const;

 private:
  class InProgress;

  [[nodiscard]] Decoded<const Service*> find_service(const Arrival& arrival) const;
  [[nodiscard]] Decoded<void> validate(const Arrival& arrival) const;
  [[nodiscard]] Decoded<void> check_relayed(const Message& request) const;
  void enqueue(Arrival arrival);

  void serve_soon();
  void serve_slice();
  void serve(Arrival arrival, const Door::Slot& slot);
  void hand_over(Arrival arrival, const Door::Slot& slot, AnswerMemory::Ticket ticket);
  void resume_links();

  void shed(const Arrival& arrival);
  void repeat_answer(const Arrival& duplicate, AnswerMemory::Entry& original);
  void refuse(const Arrival& arrival, const Error& error);
  void answer(const Arrival& arrival, Result result, std::string_view body);

  Context& context_;
  Routes& routes_;
  Door door_;
  AnswerMemory memory_;
  OverloadReporter overload_;
  std::vector<std::pair<std::shared_ptr<Link>, Urgency>> paused_;
  Builder scratch_;
  Builder too_busy_;
  std::size_t in_progress_ = 0;
  bool serving_soon_ = false;
};

}  // namespace bluelight::diameter
