#pragma once

#include <cstddef>

namespace bluelight::rx {

struct Options {
  std::size_t max_media = 32;  ///< In a call.
  std::size_t max_flows = 64;  ///< In a medium, each direction counted.
};

}  // namespace bluelight::rx
