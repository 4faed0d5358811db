#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "engine/engine.hpp"
#include "store/cluster.hpp"

namespace bluelight {

/// News with its rows decoded, which is work for another thread than the engine's.
struct ReadNews {
  /// An error goes on from the name of the store, as in "is damaged".
  static Expected<ReadNews> of(store::News news);

  store::News rest;
  Transaction directory;
  std::map<std::string, std::uint64_t> in_danger;  ///< Those of its users, each with the row's revision.
  std::vector<std::string> unreadable;             ///< Why some records of the directory are not in it.
  std::vector<PeerState> peers;
  std::vector<PoolHold> holds;
  std::uint64_t cursor = 0;
  std::vector<std::uint64_t> gone;
  std::vector<ConnectionState> connections;
  std::vector<CallState> calls;
};

/// Keeps an engine in step with what other nodes commit. It belongs to the engine's thread.
class Follower {
 public:
  explicit Follower(Engine& engine) : engine_(engine) {}

  /// Notes this node's own changes on their way to the store.
  void sent(const store::ChangeSet& set);
  /// Gives the changes to the directory that were news.
  Transaction take(ReadNews& news, store::NodeRole role, Time now);

  /// A standby records no event. It keeps those of the directory until the active node has, so that a
  /// takeover loses none. `serial` is that of the set with the change behind them.
  void keep_events(std::vector<Effect> effects, std::uint64_t serial);
  std::vector<Effect> take_kept_events();

 private:
  struct KeptEvent {
    Effect event;
    std::uint64_t serial = 0;
    std::optional<std::uint64_t> revision;  ///< One that has its change, once that is known.
  };

  void drop_overtaken(ReadNews& news);
  void mirror_region(ReadNews& news, Time now);
  void keep_untold_emergencies(Time now);

  Engine& engine_;
  /// The records that this node has changed, by kind and key, with the serial of the last change, for as long
  /// as the store may have given an older form.
  std::map<std::pair<RecordKind, std::string>, std::uint64_t> in_flight_;
  std::deque<KeptEvent> kept_;
  std::map<std::string, std::uint64_t> loaded_in_danger_;
  std::uint64_t cursor_ = 0;  ///< The active node has recorded the events up to this revision.
};

}  // namespace bluelight
