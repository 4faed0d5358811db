#include "api/scheduler.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

#include "base/text.hpp"

namespace bluelight::api {

bool survive(const Job& job) {
  try {
    job();
    return true;
  } catch (const std::exception& error) {
    spdlog::error("api.fault cause={:?} advice=\"report this as a bug\"", printable(error.what()));
    return false;
  }
}

void Worker::post(Job job, Duration delay) {
  const std::scoped_lock lock(mutex_);
  if (stopping_) return;
  jobs_.emplace(std::chrono::steady_clock::now() + delay, std::move(job));
  changed_.notify_one();
}

void Worker::stop() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    changed_.notify_one();
  }
  if (thread_.joinable()) thread_.join();
  jobs_.clear();
}

void Worker::run() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (jobs_.empty()) {
      changed_.wait(lock);
    } else if (const auto due = jobs_.begin()->first; due > std::chrono::steady_clock::now()) {
      changed_.wait_until(lock, due);
    } else {
      Job job = std::move(jobs_.extract(jobs_.begin()).mapped());
      lock.unlock();
      survive(std::exchange(job, {}));
      lock.lock();
    }
  }
}

void Scheduler::submit(Urgency urgency, Job job) {
  std::unique_lock lock(mutex_);
  queues_.at(static_cast<std::size_t>(urgency)).push_back(std::move(job));
  if (std::exchange(turn_posted_, true)) return;
  lock.unlock();
  later({}, [this] { take_turn(); });
}

void Scheduler::later(Duration delay, Job job) { post_(delay, guard(std::move(job))); }

void Scheduler::take_turn() {
  constexpr auto turn = std::chrono::microseconds{500};
  const auto end = std::chrono::steady_clock::now() + turn;
  while (const Job job = next_job()) {
    survive(job);
    if (std::chrono::steady_clock::now() >= end) return later({}, [this] { take_turn(); });
  }
}

Job Scheduler::next_job() {
  const std::scoped_lock lock(mutex_);
  for (auto& queue : queues_) {
    if (queue.empty()) continue;
    Job job = std::move(queue.front());
    queue.pop_front();
    return job;
  }
  turn_posted_ = false;
  return {};
}

}  // namespace bluelight::api
