#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "diameter/request/arrival.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {

/// The latest requests and their answers, so that a duplicate is served once: RFC 6733 §3 and §5.5.4.
class AnswerMemory {
 public:
  struct Entry {
    std::uint64_t key = 0;
    std::size_t content = 0;  ///< A hash of the request's AVPs.
    bool retransmitted = false;
    Time time;
    std::optional<Result> result;  ///< None while the request is in progress.
    std::string body;
    std::vector<Arrival> duplicates;  ///< Those that came while it was in progress.
  };
  using Ticket = std::uint64_t;

  explicit AnswerMemory(const Limits& limits) : limits_(limits) {}

  struct Recalled {
    Ticket ticket = 0;
    Entry* original = nullptr;  ///< Null for a new request, which is now remembered under the ticket.
  };
  Recalled recall(const Arrival& arrival);
  /// The request with the same identifiers, or null.
  Entry* find(const Arrival& arrival);
  /// Keeps the answer, and returns the duplicates that wait for it.
  std::vector<Arrival> complete(Ticket ticket, Result result, std::string_view body);

 private:
  void forget_old(Time now);

  const Limits& limits_;
  std::deque<Entry> entries_;
  Ticket first_ticket_ = 0;
  std::size_t body_bytes_ = 0;
  boost::unordered_flat_map<std::uint64_t, Ticket> by_key_;
};

}  // namespace bluelight::diameter
