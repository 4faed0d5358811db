#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "runtime/event_loop.hpp"
#include "runtime/open_store.hpp"
#include "runtime/runtime.hpp"
#include "store/writer.hpp"

namespace bluelight {

/// What waits for the commit of one change set.
struct Waiting {
  std::vector<Runtime::Committed> callbacks;
  std::vector<Effect> effects;
};

/// Hands change sets to the writer, and lets go of what waits for each once it is committed, or once the
/// store has failed and no other node is known to be taking over. It belongs to the engine's thread.
class Commits {
 public:
  struct Owner {
    std::function<void(const Waiting& waiting, bool stored)> release;
    std::function<void(Event)> emit;
    std::function<void()> caught_up;  ///< It is no longer behind.
  };

  /// The store has no session with an id above `highest_id`.
  Commits(boost::asio::io_context& io, const Clock& clock, OpenStore& store, store::Settings settings,
          std::uint64_t highest_id, Owner owner);

  [[nodiscard]] std::uint64_t next_serial() const { return last_serial_ + 1; }
  /// `set` must have next_serial().
  void submit(store::ChangeSet set, Waiting waiting);
  /// A mass change goes no faster than the store, so it never builds a backlog.
  [[nodiscard]] bool is_behind() const { return changes_in_flight_ > settings_.batch * 4; }
  void configure(const store::Settings& settings);
  /// Nothing is let go of afterwards. False if some changes could not be stored.
  bool finish();

  /// Any thread may use it.
  [[nodiscard]] store::Writer& writer() { return writer_; }
  [[nodiscard]] const store::Writer& writer() const { return writer_; }

 private:
  struct InFlight {
    Waiting waiting;
    std::size_t changes = 0;
  };

  void take_outcomes();
  void act_on(const store::Writer::Outcome& outcome);
  void release(std::uint64_t serial, bool stored);
  void look_for_stall();

  boost::asio::io_context& io_;
  store::Cluster* cluster_;
  store::Settings settings_;
  Owner owner_;
  bool finished_ = false;
  std::shared_ptr<Commits*> self_ = std::make_shared<Commits*>(this);

  std::uint64_t last_serial_ = 0;
  std::map<std::uint64_t, InFlight> in_flight_;
  std::size_t changes_in_flight_ = 0;
  std::deque<store::Writer::Outcome> outcomes_;  ///< Held back while the node may have a successor.
  Alarm hold_alarm_{io_, [this] { take_outcomes(); }};

  Alarm stall_alarm_{io_, [this] { look_for_stall(); }};
  std::uint64_t steps_seen_ = 0;
  int looks_in_vain_ = 0;

  store::Writer writer_;  ///< Last, so that its thread ends before anything that it uses.
};

}  // namespace bluelight
