#include "diameter/net/outbox.hpp"

#include <algorithm>

namespace bluelight::diameter {

void Outbox::push(const Outgoing& message) {
  const std::size_t session = std::hash<std::string_view>{}(message.session_id);
  const auto holds_session = [&](const Batch& batch) {
    return std::ranges::find(batch.sessions, session) != batch.sessions.end();
  };
  std::size_t lane = urgency_count - 1;
  while (lane > static_cast<std::size_t>(message.urgency) &&
         std::ranges::none_of(lanes_[lane], holds_session)) {
    --lane;
  }

  std::deque<Batch>& batches = lanes_[lane];
  if (batches.empty() || batches.back().bytes.size() >= batch_bytes) batches.emplace_back();
  append_message(batches.back().bytes, message.header, message.avps);
  batches.back().sessions.push_back(session);
  size_ += wire::header_size + message.avps.size();
}

std::string_view Outbox::front() {
  if (written_ == writing_.size()) {
    writing_.clear();
    written_ = 0;
    for (std::deque<Batch>& batches : lanes_) {
      for (; !batches.empty() && writing_.size() < batch_bytes; batches.pop_front()) {
        writing_ += batches.front().bytes;
      }
    }
  }
  return std::string_view(writing_).substr(written_);
}

void Outbox::consume(std::size_t count) {
  written_ += count;
  size_ -= count;
}

}  // namespace bluelight::diameter
