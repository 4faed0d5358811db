#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "store/change_set.hpp"

namespace bluelight::store {

/// Chooses what goes into the next commit.
///
/// An urgent set overtakes ordinary ones, but brings along every earlier set that it may rest on: those with
/// a connection or a call in common, and those that change what all decisions share. So each commit leaves
/// a state that the engine would have reached had the requests come in another order.
class CommitQueue {
 public:
  struct Batch {
    std::vector<ChangeSet> sets;  ///< In the order in which they came.
    bool overtook = false;
  };

  void push(ChangeSet set);
  /// The urgent sets, and then the oldest until there are `most` changes.
  Batch take(std::size_t most);

  [[nodiscard]] bool empty() const { return sets_.empty(); }
  [[nodiscard]] bool has_urgent() const { return urgent_; }

 private:
  [[nodiscard]] std::vector<bool> choose_urgent() const;

  std::deque<ChangeSet> sets_;
  std::size_t changes_ = 0;
  bool urgent_ = false;
};

}  // namespace bluelight::store
