#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <thread>

#include "base/time.hpp"
#include "base/urgency.hpp"

namespace bluelight::api {

using Job = std::function<void()>;

/// Runs `job`. If it throws, that is logged and gives false, so that one request cannot end a thread.
bool survive(const Job& job);

/// A thread that runs jobs in the order of their times. Any thread may post.
class Worker {
 public:
  ~Worker() { stop(); }

  void post(Job job, Duration delay = {});
  /// Waits for the job that is running, and drops the rest.
  void stop();

 private:
  void run();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::multimap<std::chrono::steady_clock::time_point, Job> jobs_;
  bool stopping_ = false;
  std::thread thread_{[this] { run(); }};
};

/// Takes the API's work to the engine's thread, most urgent first and a little at a time, so that Diameter
/// traffic passes in between. Any thread may use it. Once it is destroyed, no job runs.
class Scheduler {
 public:
  using Post = std::function<void(Duration, Job)>;

  explicit Scheduler(Post post) : post_(std::move(post)) {}

  void submit(Urgency urgency, Job job);
  void later(Duration delay, Job job);

  /// For callbacks that others hold, and call on the engine's thread.
  template <class Callback>
  auto guard(Callback callback) {
    return [alive = std::weak_ptr(alive_), callback = std::move(callback)](auto&&... arguments) {
      if (!alive.expired()) callback(std::forward<decltype(arguments)>(arguments)...);
    };
  }

 private:
  void take_turn();
  Job next_job();

  Post post_;
  std::shared_ptr<bool> alive_ = std::make_shared<bool>();
  std::mutex mutex_;
  /// A connection has one request at a time, which bounds these.
  std::array<std::deque<Job>, urgency_count> queues_;
  bool turn_posted_ = false;
};

}  // namespace bluelight::api
