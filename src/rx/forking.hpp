#pragma once

#include <vector>

#include "engine/service.hpp"

namespace bluelight::rx {

/// Widens the media of the early dialogues so far to carry one more: every flow of either, the higher of
/// each rate and not the sum, and no gate closed that was open. TS 29.214 §A.3.1.
void add_dialogue(std::vector<Medium>& media, const std::vector<Medium>& dialogue);

}  // namespace bluelight::rx
