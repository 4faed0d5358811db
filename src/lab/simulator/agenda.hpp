#pragma once

#include <cstdint>
#include <map>
#include <queue>
#include <vector>

#include "lab/simulator/network.hpp"

namespace bluelight::simulator {

/// When a caller next dials or hangs up.
struct Intent {
  Duration at;
  std::uint64_t number;
  Line line;

  auto operator<=>(const Intent&) const = default;
};

/// Intents in order of time. Only the next second's are sorted, because one heap of them all would not fit
/// the processor's cache.
class Agenda {
 public:
  [[nodiscard]] Duration next() const { return soon_.empty() ? Duration::max() : soon_.top().at; }

  void add(const Intent& intent) {
    const auto second = std::chrono::floor<std::chrono::seconds>(intent.at);
    if (soon_.empty()) sorted_through_ = second;
    if (second <= sorted_through_) {
      soon_.push(intent);
    } else {
      later_[second].push_back(intent);
    }
  }

  Intent take() {
    const Intent first = soon_.top();
    soon_.pop();
    if (soon_.empty() && !later_.empty()) {
      auto batch = later_.extract(later_.begin());
      sorted_through_ = batch.key();
      soon_ = Heap({}, std::move(batch.mapped()));
    }
    return first;
  }

 private:
  using Heap = std::priority_queue<Intent, std::vector<Intent>, std::greater<>>;

  Heap soon_;  ///< Empty only where `later_` is too.
  std::chrono::seconds sorted_through_{};
  std::map<std::chrono::seconds, std::vector<Intent>> later_;
};

}  // namespace bluelight::simulator
