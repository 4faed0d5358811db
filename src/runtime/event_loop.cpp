#include "runtime/event_loop.hpp"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <spdlog/spdlog.h>

namespace bluelight {

namespace asio = boost::asio;

void run_soon(asio::io_context& io, std::function<void()> job, Duration delay) {
  if (delay <= Duration::zero()) {
    asio::post(io, std::move(job));
    return;
  }
  auto timer = std::make_shared<asio::steady_timer>(io, delay);
  timer->async_wait([timer, job = std::move(job)](const boost::system::error_code& /*error*/) { job(); });
}

struct Alarm::State {
  asio::steady_timer timer;
  std::function<void()> ring;
  std::uint64_t setting = 0;  ///< Tells the latest wait from one that ended just as it was replaced.
  bool is_set = false;
};

Alarm::Alarm(asio::io_context& io, std::function<void()> ring)
    : state_(std::make_shared<State>(State{asio::steady_timer(io), std::move(ring)})) {}

Alarm::~Alarm() = default;

void Alarm::set(Duration delay) {
  state_->is_set = true;
  state_->timer.expires_after(delay);
  state_->timer.async_wait([weak = std::weak_ptr(state_),
                            setting = ++state_->setting](const boost::system::error_code& /*error*/) {
    const auto state = weak.lock();
    if (!state || state->setting != setting) return;
    state->is_set = false;
    state->ring();
  });
}

bool Alarm::is_set() const { return state_->is_set; }

EventLoop::EventLoop() : io_(std::make_unique<asio::io_context>(1)) {}

EventLoop::~EventLoop() = default;

void EventLoop::run() {
  const auto keep_running = asio::make_work_guard(*io_);
  while (!io_->stopped()) {
    try {
      io_->run();
    } catch (const std::exception& error) {
      spdlog::error("daemon.fault cause=\"{}\" advice=\"one request was lost; report this line\"",
                    error.what());
    }
  }
}

void EventLoop::step(Duration patience) {
  io_->restart();
  const auto keep_running = asio::make_work_guard(*io_);
  io_->run_one_for(patience);
}

void EventLoop::stop() { io_->stop(); }

}  // namespace bluelight
