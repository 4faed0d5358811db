#pragma once

#include <cstdint>

#include "base/time.hpp"
#include "diameter/builder.hpp"

namespace bluelight::diameter {

/// Turns the share of requests that are shed into host reports for the loss algorithm of RFC 7683.
class OverloadReporter {
 public:
  void count_served() { ++served_; }
  void count_shed() { ++shed_; }
  /// Revises the report once a second.
  void tick(Time now);

  [[nodiscard]] unsigned reduction_percent() const { return reduction_; }
  /// For the answer to a request that has OC-Supported-Features.
  void add_to(Builder& answer, Time now) const;

 private:
  std::uint64_t served_ = 0;
  std::uint64_t shed_ = 0;
  unsigned reduction_ = 0;
  std::uint64_t sequence_ = 0;
  Time next_revision_;
  Time reported_until_;
};

}  // namespace bluelight::diameter
