#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "base/urgency.hpp"
#include "diameter/builder.hpp"
#include "diameter/status.hpp"

namespace bluelight::diameter {

struct Outgoing {
  Header header;
  std::string_view avps;
  Urgency urgency = Urgency::emergency;
  std::string_view session_id;
};

/// The messages that a link has yet to write. An urgent one overtakes all but those of its own session.
class Outbox {
 public:
  /// About the most that an urgent message has to wait behind.
  static constexpr std::size_t batch_bytes = std::size_t{32} << 10;

  void push(const Outgoing& message);
  /// The next bytes to write, which start with the rest of a message or with a whole one.
  std::string_view front();
  void consume(std::size_t count);
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  struct Batch {
    std::string bytes;
    std::vector<std::size_t> sessions;  ///< Hashes.
  };

  ByUrgency<std::deque<Batch>> lanes_;
  std::string writing_;
  std::size_t written_ = 0;
  std::size_t size_ = 0;
};

}  // namespace bluelight::diameter
