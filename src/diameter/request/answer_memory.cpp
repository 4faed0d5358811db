#include "diameter/request/answer_memory.hpp"

#include <limits>
#include <utility>

#include <boost/container_hash/hash.hpp>

namespace bluelight::diameter {
namespace {

/// RFC 6733 §3: an End-to-End identifier is unique for this long.
constexpr std::chrono::minutes identifier_lifetime{4};
/// Where answers are larger than this on average, fewer are kept.
constexpr std::size_t body_bytes_per_entry = 1024;

/// The Session-Id is part of it, so that a peer that reuses identifiers gets no answer of another session.
std::uint64_t duplicate_key(const Arrival& arrival) {
  std::size_t key = std::hash<std::string_view>{}(arrival.envelope.session_id);
  boost::hash_combine(key, arrival.route);
  boost::hash_combine(key, arrival.restarts);
  boost::hash_combine(key, arrival.request.end_to_end());
  boost::hash_combine(key, arrival.request.command());
  return key;
}

}  // namespace

AnswerMemory::Recalled AnswerMemory::recall(const Arrival& arrival) {
  const Ticket ticket = first_ticket_ + entries_.size();
  forget_old(arrival.time);
  if (limits_.remembered_answers == 0) return {std::numeric_limits<Ticket>::max()};

  Entry entry{.key = duplicate_key(arrival),
              .content = std::hash<std::string_view>{}(arrival.request.avps()),
              .retransmitted = (arrival.request.flags() & wire::retransmitted_flag) != 0,
              .time = arrival.time};
  const auto [known, is_new] = by_key_.try_emplace(entry.key, ticket);
  if (!is_new) {
    // A copy with the T flag may have come by another path, and so with other routing AVPs.
    Entry& original = entries_[known->second - first_ticket_];
    if (entry.retransmitted || original.retransmitted || entry.content == original.content) {
      return {known->second, &original};
    }
    known->second = ticket;
  }
  entries_.push_back(std::move(entry));
  return {ticket};
}

AnswerMemory::Entry* AnswerMemory::find(const Arrival& arrival) {
  const auto known = by_key_.find(duplicate_key(arrival));
  return known != by_key_.end() ? &entries_[known->second - first_ticket_] : nullptr;
}

std::vector<Arrival> AnswerMemory::complete(Ticket ticket, Result result, std::string_view body) {
  if (ticket < first_ticket_ || ticket - first_ticket_ >= entries_.size()) return {};
  Entry& entry = entries_[ticket - first_ticket_];
  entry.result = result;
  entry.body = body;
  body_bytes_ += body.size();
  return std::exchange(entry.duplicates, {});
}

void AnswerMemory::forget_old(Time now) {
  while (!entries_.empty() && (entries_.size() > limits_.remembered_answers ||
                               body_bytes_ > limits_.remembered_answers * body_bytes_per_entry ||
                               now - entries_.front().time > identifier_lifetime)) {
    const Entry& oldest = entries_.front();
    if (const auto known = by_key_.find(oldest.key);
        known != by_key_.end() && known->second == first_ticket_) {
      by_key_.erase(known);
    }
    body_bytes_ -= oldest.body.size();
    entries_.pop_front();
    ++first_ticket_;
  }
}

}  // namespace bluelight::diameter
