#include "store/cluster.hpp"

#include <condition_variable>
#include <mutex>
#include <thread>

#include <pthread.h>

#include "store/postgres/feed.hpp"
#include "store/postgres/lease.hpp"
#include "store/postgres/postgres.hpp"

namespace bluelight::store {
namespace {

/// Each unknown token would otherwise cost a round trip on the thread that serves all of HTTP.
constexpr Duration token_doubt_pause = std::chrono::milliseconds{10};

/// The lease and the feed each have a thread, so that a long load delays no beat.
class PostgresCluster final : public Cluster {
 public:
  explicit PostgresCluster(const Settings& settings) : link_(std::make_shared<postgres::Link>(settings)) {
    link_->told_of_tokens = true;
  }
  ~PostgresCluster() override { leave(); }
  PostgresCluster(const PostgresCluster&) = delete;
  PostgresCluster& operator=(const PostgresCluster&) = delete;

  std::unique_ptr<Backend> open_backend() override { return postgres::make_backend(link_); }

  void join(Introduction introduction, Listener listener) override {
    listener_ = std::move(listener);
    lease_.emplace(link_, std::move(introduction), listener_);
    joined_ = true;
    lease_thread_ = std::jthread([this](const std::stop_token& stop) {
      pthread_setname_np(pthread_self(), "bl-lease");
      while (pause(stop, lease_->step())) continue;
    });
    feed_thread_ = std::jthread([this](const std::stop_token& stop) { run_feed(stop); });
  }

  void news_taken() override {
    const std::lock_guard lock(mutex_);
    news_is_out_ = false;
    wake_.notify_all();
  }

  std::uint64_t ask_for_news() override { return bell_.ring(); }

  void leave() override {
    for (std::jthread* thread : {&lease_thread_, &feed_thread_}) thread->request_stop();
    link_->ended = true;
    bell_.ring();
    for (std::jthread* thread : {&lease_thread_, &feed_thread_}) *thread = {};
  }

  [[nodiscard]] Place place() const override {
    return joined_ ? lease_->place() : Place{.region = link_->settings.region};
  }

  void doubt() override {
    if (joined_) lease_->doubt();
  }

  [[nodiscard]] bool may_answer() const override { return !joined_ || lease_->may_answer(); }

  void doubt_tokens() override {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_token_doubt_.load()) return;
    next_token_doubt_ = now + token_doubt_pause;
    link_->tokens_in_doubt = true;
  }

 private:
  void run_feed(const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "bl-feed");
    postgres::Feed feed(link_, listener_, bell_, [&](News news) {
      await_taking(stop);
      if (const std::lock_guard lock(mutex_); !std::exchange(news_is_out_, true))
        listener_.news(std::move(news));
    });
    while (pause(stop, feed.step())) {
      if (feed.has_loaded()) lease_->allow_takeover();
    }
  }

  void await_taking(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, stop, [this] { return !news_is_out_; });
  }

  /// False when it is time to stop.
  bool pause(const std::stop_token& stop, Duration length) {
    std::unique_lock lock(mutex_);
    wake_.wait_for(lock, stop, length, [] { return false; });
    return !stop.stop_requested();
  }

  std::shared_ptr<postgres::Link> link_;
  Listener listener_;
  postgres::Bell bell_;
  std::optional<postgres::Lease> lease_;
  std::atomic<bool> joined_ = false;
  std::atomic<std::chrono::steady_clock::time_point> next_token_doubt_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  bool news_is_out_ = false;
  std::jthread lease_thread_;
  std::jthread feed_thread_;
};

}  // namespace

Expected<std::unique_ptr<Cluster>> Cluster::open(const Settings& settings, Start start) {
  if (start == Start::first) {
    if (const auto prepared = postgres::open(settings, Access::tool); !prepared)
      return fail(prepared.error());
  }
  return std::make_unique<PostgresCluster>(settings);
}

}  // namespace bluelight::store
