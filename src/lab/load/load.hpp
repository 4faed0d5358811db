#pragma once

#include <functional>
#include <string_view>

#include "lab/load/options.hpp"
#include "lab/load/report.hpp"

namespace bluelight::lab {

/// Called a few times a second, with the step under way and how far it is, from 0 to 1.
using ShowProgress = std::function<void(std::string_view step, double done)>;

/// Connects, attaches the devices, measures and clears up. Calls that fail while it measures are part of the
/// report; any other failure is an error.
Expected<LoadReport> run_load(const LoadOptions& options, const ShowProgress& show_progress);

}  // namespace bluelight::lab
