#pragma once

#include <cstdint>
#include <string_view>

#include "lab/demo/demo.hpp"

namespace bluelight::lab {

/// Tells the story. Every figure in it is read from the daemon.
class Narrator {
 public:
  explicit Narrator(const DemoOptions& options) : options_(options) {}

  void set_time(double seconds) { seconds_ = static_cast<int>(seconds); }
  void say(std::string_view who, std::string_view text) const;
  /// Tells of a new stage, or with `always` of the present one.
  void look_at_network(bool always);

 private:
  const DemoOptions& options_;
  int seconds_ = 0;
  std::int64_t stage_ = 1;
};

}  // namespace bluelight::lab
