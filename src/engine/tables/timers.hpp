#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <queue>
#include <set>
#include <vector>

#include "base/time.hpp"

namespace bluelight::engine {

/// Whoever handles a timer checks that its subject is still there and still due.
struct Timer {
  enum class Kind : std::uint8_t {
    gateway_wait,  ///< Of a call.
    abort_wait,
    holding_time,
    provision,  ///< Of a connection.
    press,
    push_again,
    pool_review,  ///< Of a pool.
    holds,
    audit,
  };

  Time due;
  Kind kind;
  std::uint64_t subject;

  auto operator<=>(const Timer&) const = default;
};

class Timers {
 public:
  template <class Id = std::uint64_t>
  void set(Time due, Timer::Kind kind, Id subject = {}) {
    const Timer timer{due, kind, static_cast<std::uint64_t>(subject)};
    if (kind == Timer::Kind::gateway_wait && (in_order_.empty() || in_order_.back().due <= due)) {
      in_order_.push_back(timer);
    } else if (kind == Timer::Kind::holding_time) {
      holding_.insert(timer);
    } else {
      queue_.push(timer);
    }
  }

  template <class Id>
  void cancel_holding_time(Time due, Id call) {
    holding_.erase({due, Timer::Kind::holding_time, static_cast<std::uint64_t>(call)});
  }

  [[nodiscard]] std::optional<Time> next() const {
    const Timer* timer = first();
    return timer == nullptr ? std::nullopt : std::optional(timer->due);
  }

  std::optional<Timer> take_due(Time now) {
    const Timer* earliest = first();
    if (earliest == nullptr || earliest->due > now) return std::nullopt;
    const Timer timer = *earliest;
    if (timer.kind == Timer::Kind::holding_time) {
      holding_.erase(holding_.begin());
    } else if (!in_order_.empty() && earliest == &in_order_.front()) {
      in_order_.pop_front();
    } else {
      queue_.pop();
    }
    return timer;
  }

 private:
  [[nodiscard]] const Timer* first() const {
    const Timer* timer = queue_.empty() ? nullptr : &queue_.top();
    if (!in_order_.empty() && (timer == nullptr || in_order_.front() < *timer)) timer = &in_order_.front();
    if (!holding_.empty() && (timer == nullptr || *holding_.begin() < *timer)) timer = &*holding_.begin();
    return timer;
  }

  /// Every call waits equally long for its gateway, so most timers need no sorting.
  std::deque<Timer> in_order_;
  /// A holding time may be hours, far longer than most calls, so these alone are cancelled.
  std::set<Timer> holding_;
  std::priority_queue<Timer, std::vector<Timer>, std::greater<>> queue_;
};

}  // namespace bluelight::engine
