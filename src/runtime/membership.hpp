#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <vector>

#include "runtime/follower.hpp"
#include "runtime/live_runtime.hpp"
#include "runtime/news_wait.hpp"
#include "runtime/open_store.hpp"

namespace bluelight {

/// A runtime's course in a region on PostgreSQL: loading, standing by, taking over, and being dismissed. It
/// belongs to the engine's thread.
class Membership {
 public:
  /// What it needs of the runtime.
  class Host {
   public:
    virtual ~Host() = default;
    /// Runs `job` on the engine's thread, unless the runtime has closed. Any thread may call it.
    virtual void soon(std::function<void()> job) = 0;
    /// Hands all that has changed so far to the store.
    virtual void submit() = 0;
    virtual store::ChangeSet& changes() = 0;
    virtual void show(const DirectoryChange& change) const = 0;
    virtual void emit(Event event) = 0;
    virtual void lose_store(const std::string& cause) = 0;
    /// Lets the engine decide. `events` are the first to be recorded.
    virtual void resume(const store::Counters& counters, std::vector<Effect> events) = 0;
  };

  Membership(boost::asio::io_context& io, const Clock& clock, const store::Settings& settings,
             OpenStore& store, Engine& engine, Host& host);

  void join(store::Introduction introduction, LiveRuntime::Fate fate);
  /// Takes out of a turn what a standby must neither store nor carry out.
  void hold_back(store::ChangeSet& set, std::vector<Effect>& effects, std::uint64_t serial);
  void sent(const store::ChangeSet& set) { follower_.sent(set); }
  bool await_news(std::function<void()> then);

  [[nodiscard]] bool has_ended() const { return has_ended_; }
  [[nodiscard]] bool may_answer() const { return !has_ended_ && cluster_.may_answer(); }
  // Any thread may call these two.
  [[nodiscard]] bool is_active() const { return role_ == store::NodeRole::active; }
  [[nodiscard]] store::Place place() const;

 private:
  void hear(Expected<ReadNews>& news);
  void take_over(store::News::Takeover& takeover);
  void store_again(const std::vector<std::uint64_t>& stored_sessions);
  void note_cursor(std::uint64_t revision);
  void warn_of_unreadable(const std::string& cause);
  void end(const std::function<void(const std::string&)>& fate, const std::string& cause);

  const Clock& clock_;
  std::string location_;
  OpenStore& store_;
  store::Cluster& cluster_;
  const Engine& engine_;
  Host& host_;
  Follower follower_;
  NewsWait news_wait_;
  LiveRuntime::Fate fate_;
  std::atomic<store::NodeRole> role_ = store::NodeRole::loading;
  std::uint64_t cursor_ = 0;  ///< The directory's revision, as this node last noted it in the store.
  bool has_ended_ = false;
};

}  // namespace bluelight
