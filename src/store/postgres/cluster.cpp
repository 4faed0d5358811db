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

// Anyone can send an unknown token, and the thread that waits serves all of HTTP. So waits may take a
// twentieth of the time, and this much of it can be saved up.
constexpr Duration token_wait_savings = std::chrono::milliseconds{250};
constexpr int time_per_token_wait = 20;

/// The lease and the feed each have a thread, so that a long load delays no beat.
class PostgresCluster final : public Cluster {
 public:
  explicit PostgresCluster(const Settings& settings) : link_(std::make_shared<postgres::Link>(settings)) {}
  ~PostgresCluster() override { leave(); }
  PostgresCluster(const PostgresCluster&) = delete;
  PostgresCluster& operator=(const PostgresCluster&) = delete;

  std::unique_ptr<Backend> open_backend() override { return postgres::make_backend(link_); }

  void join(Introduction introduction, Listener listener) override {
    listener_ = std::move(listener);
    lease_.emplace(link_, std::move(introduction), listener_);
    feed_.emplace(link_, listener_, bell_, [this](News news) { deliver(std::move(news)); });
    joined_ = true;
    lease_thread_ = std::jthread([this](const std::stop_token& stop) {
      pthread_setname_np(pthread_self(), "bl-lease");
      while (pause(stop, lease_->step())) continue;
    });
    feed_thread_ = std::jthread([this](const std::stop_token& stop) {
      pthread_setname_np(pthread_self(), "bl-feed");
      while (pause(stop, feed_->step())) {
        lease_->note_awake();
        if (feed_->has_loaded()) lease_->allow_takeover();
      }
    });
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
    news_taken();
    for (std::jthread* thread : {&lease_thread_, &feed_thread_}) *thread = {};
  }

  [[nodiscard]] Place place() const override {
    return joined_ ? lease_->place() : Place{.region = link_->settings.region};
  }

  void doubt() override {
    if (joined_) lease_->doubt();
  }

  [[nodiscard]] bool may_answer() const override { return !joined_ || lease_->may_answer(); }

  void await_tokens(bool everyones) override {
    using Steady = std::chrono::steady_clock;
    if (!joined_ || !link_->reachable || (!everyones && !link_->changed_tokens)) return;
    const std::lock_guard lock(token_mutex_);
    const Steady::time_point start = Steady::now();
    saving_since_ = std::max(saving_since_, start - token_wait_savings * time_per_token_wait);
    // What this node has just revoked must not work, however many unknown tokens there are.
    const bool is_own = link_->changed_tokens.exchange(false);
    const auto deadline =
        start + (is_own ? token_wait_savings : (start - saving_since_) / time_per_token_wait);
    const std::uint64_t ring = bell_.ring();
    while (feed_->tokens_read() < ring && Steady::now() < deadline)
      std::this_thread::sleep_for(std::chrono::microseconds{100});
    if (!is_own) saving_since_ += (Steady::now() - start) * time_per_token_wait;
  }

 private:
  void deliver(News news) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return !news_is_out_ || link_->ended; });
    news_is_out_ = true;
    lock.unlock();
    if (!link_->ended) listener_.news(std::move(news));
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
  std::optional<postgres::Feed> feed_;
  std::atomic<bool> joined_ = false;
  std::mutex token_mutex_;
  std::chrono::steady_clock::time_point saving_since_ = std::chrono::steady_clock::time_point::min();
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
