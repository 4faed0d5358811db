#include "sites/feed.hpp"

#include <utility>

namespace bluelight::sites {

void Feed::note(const Key& key, Ids agencies) {
  if (auto earlier = items_.extract(std::exchange(serials_[key], ++latest_))) {
    earlier.mapped().agencies.merge(agencies);
    agencies = std::move(earlier.mapped().agencies);
  }
  items_.emplace_hint(items_.end(), latest_, Item{latest_, key, std::move(agencies)});
  if (items_.size() <= capacity_) return;
  forgotten_ = items_.begin()->first;
  serials_.erase(items_.begin()->second.key);
  items_.erase(items_.begin());
}

const Feed::Item* Feed::after(std::uint64_t serial) const {
  const auto next = items_.upper_bound(serial);
  return next != items_.end() ? &next->second : nullptr;
}

}  // namespace bluelight::sites
