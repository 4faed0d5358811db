#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "sites/cursor.hpp"
#include "sites/feed.hpp"
#include "sites/ports.hpp"
#include "sites/update.hpp"

namespace bluelight::sites {

/// One request of a site for news, while it is being answered.
struct Poll {
  Cursor cursor;
  Update update;
  std::size_t limit = 0;     ///< The update ends once it has this many records.
  std::uint64_t number = 0;  ///< From Followers::asked().
  /// Those that may be the site's, and a digest of them. See Publisher::offer_tokens().
  std::vector<store::Token> candidates;
  std::string digest;
  bool any_responder = false;

  [[nodiscard]] bool is_full() const { return update.records.size() + update.gone.size() >= limit; }
};

/// The centre's side of following. It notes which records change, from the first poll on, so that a poll
/// costs what has changed and a centre with no sites pays nothing.
class Publisher {
 public:
  static constexpr std::size_t feed_capacity = 200'000;

  explicit Publisher(Ports ports, std::size_t capacity = feed_capacity)
      : ports_(std::move(ports)), urgent_(capacity), ordinary_(capacity) {}

  /// By this a site knows whether it would follow itself.
  [[nodiscard]] const std::string& id() const { return id_; }

  void note(const DirectoryChange& change);
  void note_policy();
  /// Has the record sent again to the sites of these agencies, or their lack of it told.
  void repeat(const Key& key, const Ids& agencies);

  /// For any thread but the engine's, since it takes a while with many tokens.
  static void offer_tokens(Poll& poll, std::vector<store::Token> tokens);
  /// Adds one slice to the poll's update. True once that is complete, which may be with nothing in it.
  bool gather(Poll& poll, const std::string& token);
  /// Runs `then` soon after the next change, or after `patience`.
  void await_change(Duration patience, Job then);

 private:
  /// An erased user takes sign-ins and assignments along, and only the user's own change says whose they
  /// were.
  struct Departure {
    std::string agency;
    std::vector<Key> ties;
  };

  Departure& departure_of(const std::string& user);
  void note_ties(const User& user, const Ids& agencies);
  void wake_soon();
  [[nodiscard]] std::uint64_t transfers_in(const Scope& scope) const;
  bool gather_tokens(Poll& poll) const;
  bool gather_changes(const Feed& feed, std::uint64_t& serial, Poll& poll) const;

  Ports ports_;
  std::string id_ = random_id();
  bool followed_ = false;
  Feed urgent_;  ///< Users whose emergencies have changed, which pass a long queue.
  Feed ordinary_;
  std::map<std::string, Departure> departures_;  ///< Of this turn.
  std::uint64_t policies_ = 1;
  /// Users who have joined or left each agency, with their tokens. The empty id counts for all.
  std::map<std::string, std::uint64_t, std::less<>> transfers_;

  /// Each is an HTTP request, which bounds them.
  std::map<std::uint64_t, Job> waiting_;
  std::uint64_t last_waiter_ = 0;
  bool waking_ = false;
};

}  // namespace bluelight::sites
