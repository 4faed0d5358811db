#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "diameter/request/arrival.hpp"
#include "diameter/settings.hpp"
#include "diameter/status.hpp"

namespace bluelight::diameter {

/// Where requests wait for their turn. It does no I/O, and guarantees that
///  - a more urgent request goes first, and takes the earlier requests of its session along;
///  - emergencies apart, overdue requests of a lower urgency get up to half of the time;
///  - within one urgency, origins take turns;
///  - only a request that may be shed is shed, and only for having waited too long;
///  - an origin has a bounded number of recent requests in progress, emergencies apart.
class Door {
  struct Queues;

 public:
  /// Serving a request takes about this many times as long as shedding one.
  static constexpr int serving_cost = 6;

  /// A request's place among those in progress.
  struct Slot {
    Queues* queues = nullptr;
    std::int64_t period = 0;
  };
  struct Turn {
    Arrival arrival;
    std::optional<Slot> slot;  ///< Without one, the request is to be shed.

    [[nodiscard]] int cost() const { return slot ? serving_cost : 1; }
  };

  /// Both must outlive it, and may change.
  Door(const Limits& limits, const Timers& timers) : limits_(limits), timers_(timers) {}

  void push(Arrival arrival);
  /// Nothing where all that wait must wait longer.
  std::optional<Turn> pop(Time now);
  /// The request has been answered.
  static void release(const Slot& slot);

  /// A full queue takes no request that may be shed.
  [[nodiscard]] bool is_full(Urgency urgency) const { return bytes(urgency) >= limits_.queued_bytes; }
  /// Those that may not be shed have filled as much again, and their senders must be slowed down.
  [[nodiscard]] bool is_overfull(Urgency urgency) const { return bytes(urgency) / 2 >= limits_.queued_bytes; }
  [[nodiscard]] bool empty() const { return queued_ == ByUrgency<std::size_t>{}; }
  [[nodiscard]] const ByUrgency<std::size_t>& queued() const { return queued_; }

 private:
  enum class Pick : std::uint8_t { any, overdue };
  struct Waiting;
  using Lane = std::list<Waiting>;
  struct Waiting {
    Arrival arrival;
    std::size_t session = 0;  ///< A hash. Two sessions that share one merely keep their order too.
    std::optional<Lane::iterator> earlier;
    std::optional<Lane::iterator> later;
  };
  /// Those of one origin.
  struct Queues {
    ByUrgency<Lane> lanes;
    ByUrgency<Time> last_prompt{};  ///< When each lane last kept up.
    boost::unordered_flat_map<std::size_t, Lane::iterator> last_of_session;
    std::int64_t period = 0;
    std::size_t begun_this_period = 0;
    std::size_t begun_last_period = 0;
  };

  [[nodiscard]] std::size_t bytes(Urgency urgency) const { return bytes_[static_cast<std::size_t>(urgency)]; }
  Queues& queues_of(const Route* route);
  void promote_session(Queues& queues, Lane::iterator last, Urgency urgency);
  std::optional<Turn> pop(Urgency urgency, Time now, Pick pick);
  std::optional<Turn> pop(Queues& queues, std::size_t lane, Time now, Pick pick);
  bool is_overdue(Queues& queues, std::size_t lane, Time now) const;
  bool has_slot(Queues& queues, Urgency urgency, Time now) const;
  Arrival take_front(Queues& queues, std::size_t lane);
  void count_in(const Arrival& arrival);
  void count_out(const Arrival& arrival);

  const Limits& limits_;
  const Timers& timers_;
  std::vector<std::unique_ptr<Queues>> origins_;
  boost::unordered_flat_map<const Route*, Queues*> by_route_;
  ByUrgency<std::size_t> next_origin_{};
  ByUrgency<std::size_t> queued_{};
  ByUrgency<std::size_t> bytes_{};
  int overdue_credit_ = 0;
};

}  // namespace bluelight::diameter
