#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "store/cluster.hpp"
#include "store/postgres/region.hpp"

namespace bluelight::store::postgres {

/// Holds the region, or watches its holder and takes over. No clocks are compared: the holder counts beats,
/// and a standby times their absence. The fence in each commit, and not this timing, keeps stale writes out.
class Lease {
 public:
  Lease(std::shared_ptr<Link> link, Introduction introduction, const Cluster::Listener& listener);

  /// One thread calls it again and again. It gives the pause until the next time.
  Duration step();

  // Any thread may call these.
  void allow_takeover() { may_take_over_ = true; }
  /// To be called often, by a thread that does not wait for an unreachable store. It shows that the process
  /// has not been frozen, and so perhaps succeeded, in an outage.
  void note_awake();
  [[nodiscard]] Place place() const;
  void doubt() { ++doubts_; }
  [[nodiscard]] bool may_answer() const { return is_sure() && (is_alone() || doubts_settled_ == doubts_); }

 private:
  using Moment = std::chrono::steady_clock::time_point;

  /// What a standby has seen of the holder on this session.
  struct Watch {
    RegionView region;
    Moment looked;
    Duration silence{};
    Duration absence{};
    int beats = 0;  ///< Counted only until there are enough.
    bool saw_present = false;
  };

  struct Sibling {
    Moment present;
    bool has_store = false;  ///< Its last word, since this node lost the store.
  };

  [[nodiscard]] bool is_sure() const;
  [[nodiscard]] bool is_alone() const;
  [[nodiscard]] Duration tick() const { return link_->settings.lease / 20; }
  void enter();
  void renew();
  /// True if it has made a claim.
  bool watch();
  [[nodiscard]] bool holder_is_gone(const Watch& watch) const;
  [[nodiscard]] bool holder_serves_on() const;
  /// `doubts` are those that came before the store was asked.
  void note_store_reached(std::uint64_t doubts);
  void note_session_lost();
  void note_store_lost(const std::string& cause);
  void consult_siblings();
  [[nodiscard]] bool awaits_successor() const;
  void dismiss(const std::string& cause);

  std::shared_ptr<Link> link_;
  Introduction introduction_;
  const Cluster::Listener& listener_;
  Connection connection_;
  Watch watch_;
  std::optional<Moment> lost_since_;
  bool has_lost_store_ = false;
  bool dismissed_ = false;
  std::map<std::string, Sibling> siblings_;  ///< By their APIs.

  std::atomic<bool> has_session_ = true;
  /// It has no store, nobody is known to be taking over, and calls must go on.
  std::atomic<bool> alone_ = false;
  std::atomic<Moment> awake_until_;
  std::atomic<bool> may_take_over_ = false;
  std::atomic<Moment> sure_until_ = Moment::max();
  std::atomic<std::uint64_t> doubts_ = 0;
  std::atomic<std::uint64_t> doubts_settled_ = 0;
  mutable std::mutex mutex_;
  std::string group_;
  std::string active_api_;
};

}  // namespace bluelight::store::postgres
