#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

#include "sites/key.hpp"

namespace bluelight::sites {

/// Which records have changed, each once, in the order of their last changes. It forgets the oldest.
class Feed {
 public:
  struct Item {
    std::uint64_t serial = 0;
    Key key;
    /// Those whose sites may have the record, and must hear if it is gone. The empty id stands for all.
    Ids agencies;
  };

  explicit Feed(std::size_t capacity) : capacity_(capacity) {}

  void note(const Key& key, Ids agencies);
  /// Null at the end.
  [[nodiscard]] const Item* after(std::uint64_t serial) const;
  [[nodiscard]] std::uint64_t latest() const { return latest_; }
  /// Whether nothing after this serial has been forgotten.
  [[nodiscard]] bool reaches(std::uint64_t serial) const { return serial >= forgotten_ && serial <= latest_; }

 private:
  std::size_t capacity_;
  std::uint64_t latest_ = 0;
  std::uint64_t forgotten_ = 0;
  std::map<std::uint64_t, Item> items_;
  std::map<Key, std::uint64_t> serials_;
};

}  // namespace bluelight::sites
