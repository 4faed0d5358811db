#pragma once

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered_map.hpp>

namespace bluelight::engine {

struct Connection;

/// Finds connections by a key that few of them share. The first with each key is one cache miss away.
template <class Key>
class ConnectionIndex {
 public:
  void add(const Key& key, Connection& connection) {
    if (!first_.emplace(key, &connection).second) others_.emplace(key, &connection);
  }

  /// The connection need not be there.
  void remove(const Key& key, const Connection& connection) {
    const auto first = first_.find(key);
    if (first == first_.end()) return;
    auto [other, last] = others_.equal_range(key);
    if (first->second != &connection) {
      other = std::find_if(other, last, [&](const auto& entry) { return entry.second == &connection; });
    } else if (other == last) {
      first_.erase(first);
    } else {
      first->second = other->second;
    }
    if (other != last) others_.erase(other);
  }

  template <class Matches>
  void collect(const Key& key, Matches& matches) const {
    const auto first = first_.find(key);
    if (first == first_.end()) return;
    matches.push_back(first->second);
    if (others_.empty()) return;
    for (auto [other, last] = others_.equal_range(key); other != last; ++other)
      matches.push_back(other->second);
  }

 private:
  boost::unordered_flat_map<Key, Connection*> first_;
  boost::unordered_multimap<Key, Connection*> others_;
};

}  // namespace bluelight::engine
