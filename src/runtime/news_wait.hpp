#pragma once

#include <cstdint>
#include <deque>
#include <functional>

#include "runtime/event_loop.hpp"

namespace bluelight {

/// Jobs that wait for the news that they asked for, each for at most `patience`. For the engine's thread.
class NewsWait {
 public:
  NewsWait(boost::asio::io_context& io, const Clock& clock, Duration patience)
      : clock_(clock), patience_(patience), alarm_(io, [this] { release(0); }) {}

  void add(std::uint64_t request, std::function<void()> job) {
    waiting_.push_back({request, clock_.now() + patience_, std::move(job)});
    if (!alarm_.is_set()) alarm_.set(patience_);
  }

  /// Runs those whose requests are up to `answered`, and those that have waited too long.
  void release(std::uint64_t answered) {
    const Time now = clock_.now();
    while (!waiting_.empty() && (waiting_.front().request <= answered || waiting_.front().deadline <= now)) {
      const std::function<void()> job = std::move(waiting_.front().job);
      waiting_.pop_front();
      job();
    }
    if (!waiting_.empty() && !alarm_.is_set()) alarm_.set(waiting_.front().deadline - now);
  }

 private:
  struct Waiter {
    std::uint64_t request;
    Time deadline;
    std::function<void()> job;
  };

  const Clock& clock_;
  Duration patience_;
  std::deque<Waiter> waiting_;  ///< An HTTP connection has one request at a time, which bounds it.
  Alarm alarm_;
};

}  // namespace bluelight
