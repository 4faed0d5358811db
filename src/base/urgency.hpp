#pragma once

#include <cstddef>
#include <cstdint>

#include "base/names.hpp"

namespace bluelight {

/// The order in which work is served when there is too much of it, most urgent first.
enum class Urgency : std::uint8_t { emergency, responder, ordinary, background };
constexpr auto names_of(Urgency /*tag*/) { return names("emergency", "responder", "ordinary", "background"); }

inline constexpr std::size_t urgency_count = names_of(Urgency{}).size();

}  // namespace bluelight
