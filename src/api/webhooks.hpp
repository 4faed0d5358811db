#pragma once

#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "api/journal.hpp"
#include "http/client.hpp"

namespace bluelight::api {

struct Webhook {
  std::string id;
  std::string url;
  std::string secret;
  std::string agency;               ///< Empty where it follows the whole network.
  std::vector<std::string> events;  ///< As EventFilter::types.
  /// Events up to this one are dealt with. The journal holds the rest, so this is all that a restart needs.
  std::uint64_t after = 0;
};

/// Delivers each webhook's events in order, at least once. For the engine's thread.
class Webhooks {
 public:
  static constexpr std::size_t max_count = 256;

  struct Subscription {
    Webhook webhook;
    std::deque<store::LogEntry> due;
    std::uint64_t read_to = 0;
    bool busy = false;
    unsigned attempts = 0;  ///< Those that have failed for the first that is due.
    std::string last_error;
  };
  using Subscriptions = std::map<std::string, std::shared_ptr<Subscription>, std::less<>>;

  struct Counts {
    std::uint64_t delivered = 0;
    std::uint64_t failed = 0;
    std::uint64_t abandoned = 0;
  };

  Webhooks(Context& context, Journal& journal);
  /// Takes up the stored ones.
  Expected<void> restore();

  /// A new one starts with the next event. One that is replaced keeps its place, and tries again at once.
  void put(Webhook webhook);
  void erase(const std::string& id);
  [[nodiscard]] const Subscriptions& all() const { return subscriptions_; }
  [[nodiscard]] const Counts& counts() const { return counts_; }
  /// Whether the settings allow this destination.
  [[nodiscard]] Expected<void> check(std::string_view url) const;

 private:
  using Handle = std::shared_ptr<Subscription>;

  void subscribe(Webhook webhook);
  void advance(const Handle& subscription);
  void read_more(const Handle& subscription);
  void on_read(const Handle& subscription, const std::vector<store::LogEntry>& events);
  void deliver(const Handle& subscription);
  void on_outcome(const Handle& subscription, const http::Outcome& outcome);
  void pause(const Handle& subscription, Duration delay);
  void save(const Webhook& webhook);
  [[nodiscard]] bool current(const Handle& subscription) const;

  Context& context_;
  Journal& journal_;
  Subscriptions subscriptions_;
  Counts counts_;
  http::Client client_;
};

}  // namespace bluelight::api
