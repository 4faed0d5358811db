#pragma once

#include <string>

#include "engine/effects.hpp"

namespace bluelight {

/// "stage.changed pool=default stage=2": the event's type is the line's stable id.
std::string log_line(const Event& event);

/// Writes a line for an event or a decision, and nothing for other effects.
void log_effect(const Effect& effect);

}  // namespace bluelight
