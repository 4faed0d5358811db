#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "base/time.hpp"

namespace bluelight {

/// Something that people or other systems should hear of. It goes to the log, the event stream and webhooks.
struct Event {
  using Value = std::variant<std::string, std::int64_t, bool>;

  std::string type;  ///< Stable, such as "stage.changed".
  Time time;
  std::string agency;  ///< Whose it is; empty where it is the network's.
  std::string user;
  std::string incident;
  bool alarm = false;  ///< An operator must act.
  std::vector<std::pair<std::string, Value>> details;
};

}  // namespace bluelight
