#include "store/commit_queue.hpp"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

namespace bluelight::store {
namespace {

bool is_urgent(const ChangeSet& set) { return set.urgency < Urgency::ordinary; }

bool has_usage(const ChangeSet& set) {
  return std::ranges::any_of(set.entries, [](const LogRow& row) { return row.log == Log::usage; });
}

bool changes_shared(const ChangeSet& set) {
  return !set.keyed.empty() ||
         std::ranges::any_of(set.entries, [](const LogRow& row) { return row.log != Log::usage; });
}

/// What the sets chosen so far have touched. Connections and calls draw their ids from one counter.
class Touched {
 public:
  void add(const ChangeSet& set) {
    usage_ = usage_ || has_usage(set);
    for (const SessionRow& row : set.sessions) {
      ids_.insert(row.id);
      if (row.connection != 0) ids_.insert(row.connection);
      puts_connection_ = puts_connection_ || (row.kind == SessionKind::connection && row.size != 0);
    }
  }

  [[nodiscard]] bool overlaps(const ChangeSet& set) const {
    return (usage_ && has_usage(set)) || std::ranges::any_of(set.sessions, [this](const SessionRow& row) {
             return ids_.contains(row.id) || ids_.contains(row.connection) || may_free_address(row);
           });
  }

 private:
  /// A connection may have the address of one that has just closed, and the two must never both be stored.
  [[nodiscard]] bool may_free_address(const SessionRow& row) const {
    return puts_connection_ && row.kind == SessionKind::connection && row.size == 0;
  }

  boost::unordered_flat_set<std::uint64_t> ids_;
  bool usage_ = false;
  bool puts_connection_ = false;
};

}  // namespace

void CommitQueue::push(ChangeSet set) {
  changes_ += set.size();
  urgent_ = urgent_ || is_urgent(set);
  sets_.push_back(std::move(set));
}

std::vector<bool> CommitQueue::choose_urgent() const {
  std::vector<bool> chosen(sets_.size());
  Touched touched;
  bool any = false;
  for (std::size_t index = sets_.size(); index-- > 0;) {
    const ChangeSet& set = sets_[index];
    if (is_urgent(set) || (any && (changes_shared(set) || touched.overlaps(set)))) {
      chosen[index] = any = true;
      touched.add(set);
    }
  }
  return chosen;
}

CommitQueue::Batch CommitQueue::take(std::size_t most) {
  const std::vector<bool> chosen = urgent_ && changes_ > most ? choose_urgent() : std::vector<bool>();
  urgent_ = false;
  Batch batch;
  std::size_t taken = 0;
  const auto move_to_batch = [&](ChangeSet& set) {
    taken += set.size();
    batch.sets.push_back(std::move(set));
  };

  std::size_t index = 0;
  for (; !sets_.empty() && (taken < most || changes_ <= most); ++index) {
    move_to_batch(sets_.front());
    sets_.pop_front();
  }
  if (index < chosen.size()) {
    std::deque<ChangeSet> passed;
    for (ChangeSet& set : sets_) {
      if (chosen[index++]) {
        batch.overtook = batch.overtook || !passed.empty();
        move_to_batch(set);
      } else {
        passed.push_back(std::move(set));
      }
    }
    sets_ = std::move(passed);
  }
  changes_ -= taken;
  return batch;
}

}  // namespace bluelight::store
