#pragma once

#include <functional>

#include "store/cluster.hpp"
#include "store/postgres/bell.hpp"
#include "store/postgres/connection.hpp"

namespace bluelight::store::postgres {

/// Reads what other nodes commit: the directory and the tokens always, and the region's sessions until this
/// node has taken over. For one thread.
class Feed {
 public:
  /// `deliver` returns once there is room for more.
  Feed(std::shared_ptr<Link> link, const Cluster::Listener& listener, Bell& bell,
       std::function<void(News)> deliver);

  /// Catches up, and waits a little for more or for the bell. It gives the pause until the next time.
  Duration step();
  [[nodiscard]] bool has_loaded() const { return loaded_; }
  /// The last ring of the bell after which the tokens were read. Any thread may ask.
  [[nodiscard]] std::uint64_t tokens_read() const { return tokens_read_; }

 private:
  void catch_up();
  /// Gives the number of the region's latest commit.
  std::uint64_t follow_directory();
  void meet_set_back();
  void follow_tokens(std::uint64_t revision);
  void load_region();
  void follow_region();
  std::uint64_t latest_commit();
  void begin_anew(const std::string& cause);

  std::shared_ptr<Link> link_;
  const Cluster::Listener& listener_;
  Bell& bell_;
  std::function<void(News)> deliver_;
  Connection connection_;
  std::uint64_t revision_ = 0;
  std::uint64_t own_serial_ = 0;
  std::uint64_t answered_ = 0;
  std::optional<std::uint64_t> token_revision_;
  std::atomic<std::uint64_t> tokens_read_ = 0;
  std::optional<std::uint64_t> commit_;  ///< The region has been read, or is being loaded, up to here.
  std::uint64_t failures_ = 0;
  std::string set_back_mark_;
  bool rereading_ = false;  ///< This node's own rows may be news too.
  bool loaded_ = false;
  bool taken_over_ = false;
};

}  // namespace bluelight::store::postgres
