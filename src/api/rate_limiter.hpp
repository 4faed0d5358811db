#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <string>
#include <unordered_map>

#include "base/time.hpp"

namespace bluelight::api {

/// A bucket for each token. For one thread.
class RateLimiter {
 public:
  /// A `rate` of 0 admits everything.
  bool admit(const std::string& token, Time now, std::size_t rate, std::size_t burst) {
    if (rate == 0) return true;
    if (now >= next_sweep_) {
      std::erase_if(full_at_, [now](const auto& bucket) { return bucket.second <= now; });
      next_sweep_ = now + std::chrono::minutes{1};
    }
    const auto cost = std::chrono::nanoseconds{std::chrono::seconds{1}} / static_cast<std::int64_t>(rate);
    Instant& full_at = full_at_[token];
    const Instant after = std::max<Instant>(full_at, now) + cost;
    if (after - now > cost * static_cast<std::int64_t>(std::max<std::size_t>(burst, 1))) return false;
    full_at = after;
    return true;
  }

 private:
  using Instant = std::chrono::sys_time<std::chrono::nanoseconds>;

  std::unordered_map<std::string, Instant> full_at_;
  Time next_sweep_{};
};

}  // namespace bluelight::api
