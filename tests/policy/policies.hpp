#pragma once

#include <memory>
#include <stdexcept>
#include <string_view>

#include "policy/load.hpp"

namespace bluelight {

/// test_policy("{extends: es-reference, capacity: {bandwidth: 80 Mbit/s, subscribers: 800}}")
inline std::shared_ptr<const Policy> test_policy(std::string_view yaml = "extends: public-safety") {
  const LoadedPolicy loaded = policy_from_text(yaml);
  if (!loaded) throw std::invalid_argument(loaded.error().text());
  return *loaded;
}

}  // namespace bluelight
