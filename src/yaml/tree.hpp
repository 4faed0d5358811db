#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace bluelight::yaml {

/// A parsed value. It never changes once built, so aliases and merges share it.
struct Tree {
  enum class Kind : std::uint8_t { nothing, scalar, list, map };
  using Pointer = std::shared_ptr<const Tree>;

  Kind kind = Kind::nothing;
  int line = 1;
  std::shared_ptr<const std::string> file;
  std::string text;
  std::vector<Pointer> keys;    ///< Of a map, in step with `values`.
  std::vector<Pointer> values;  ///< Of a map or a list.
};

}  // namespace bluelight::yaml
