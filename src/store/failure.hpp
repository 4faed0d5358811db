#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "base/expected.hpp"

namespace bluelight::store {

/// Thrown within a back end only: attempt() makes a value of it at each way in. Its text goes on from
/// "the store NAME", as in "is damaged".
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;

  [[nodiscard]] std::string sentence(const std::string& location) const {
    const bool damaged = std::string_view(what()).starts_with("is damaged");
    return "the store " + location + " " + what() + (damaged ? "; move it aside and restore a backup" : "");
  }
};

/// For a visitor's verdict.
inline void obey(const Expected<void>& visited) {
  if (!visited) throw Failure(visited.error());
}

template <class Work>
auto attempt(const std::string& location, Work work) -> Expected<std::invoke_result_t<Work>> {
  try {
    if constexpr (std::is_void_v<std::invoke_result_t<Work>>) {
      work();
      return {};
    } else {
      return work();
    }
  } catch (const Failure& failure) {
    return fail(failure.sentence(location));
  }
}

}  // namespace bluelight::store
