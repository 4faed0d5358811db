#pragma once

#include <cstdint>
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
    unstall,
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
    queue_.push({due, kind, static_cast<std::uint64_t>(subject)});
  }

  [[nodiscard]] std::optional<Time> next() const {
    return queue_.empty() ? std::nullopt : std::optional(queue_.top().due);
  }

  std::optional<Timer> take_due(Time now) {
    if (queue_.empty() || queue_.top().due > now) return std::nullopt;
    const Timer timer = queue_.top();
    queue_.pop();
    return timer;
  }

 private:
  std::priority_queue<Timer, std::vector<Timer>, std::greater<>> queue_;
};

}  // namespace bluelight::engine
