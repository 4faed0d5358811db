#pragma once

// The little of Asio that wiring needs, behind plain functions, since its headers are slow to compile.

#include <functional>
#include <memory>

#include "base/time.hpp"

namespace boost::asio {
class io_context;
}

namespace bluelight {

/// Runs `job` on the loop's thread, behind what is already waiting there. Any thread may call it.
void run_soon(boost::asio::io_context& io, std::function<void()> job, Duration delay = {});

/// Rings once for each time that it is set, and never after it is destroyed. For the loop's thread.
class Alarm {
 public:
  Alarm(boost::asio::io_context& io, std::function<void()> ring);
  ~Alarm();
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;

  /// Replaces the time that it had.
  void set(Duration delay);
  [[nodiscard]] bool is_set() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// An io_context that runs until it is stopped, and outlasts an exception in one of its jobs.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  [[nodiscard]] boost::asio::io_context& io() const { return *io_; }
  void run();
  /// Runs one job, waiting no longer than `patience` for it.
  void step(Duration patience);
  /// Any thread may call it.
  void stop();

 private:
  std::unique_ptr<boost::asio::io_context> io_;
};

}  // namespace bluelight
