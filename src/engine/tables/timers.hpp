#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <queue>
#include <vector>

#include "base/time.hpp"

namespace bluelight::engine {

/// A timer is never cancelled: whoever handles it checks that its subject is still there and still due.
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
    } else {
      queue_.push(timer);
    }
  }

  [[nodiscard]] std::optional<Time> next() const {
    if (first_is_in_order()) return in_order_.front().due;
    return queue_.empty() ? std::nullopt : std::optional(queue_.top().due);
  }

  std::optional<Timer> take_due(Time now) {
    if (next().value_or(Time::max()) > now) return std::nullopt;
    const bool in_order = first_is_in_order();
    const Timer timer = in_order ? in_order_.front() : queue_.top();
    in_order ? in_order_.pop_front() : queue_.pop();
    return timer;
  }

 private:
  [[nodiscard]] bool first_is_in_order() const {
    return !in_order_.empty() && (queue_.empty() || in_order_.front() < queue_.top());
  }

  /// Every call waits equally long for its gateway, so most timers need no sorting.
  std::deque<Timer> in_order_;
  std::priority_queue<Timer, std::vector<Timer>, std::greater<>> queue_;
};

}  // namespace bluelight::engine
