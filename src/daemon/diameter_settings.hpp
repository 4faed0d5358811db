#pragma once

#include "diameter/settings.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::daemon {

/// Reads the `diameter` section, within yaml::attempt().
void read_diameter(const yaml::Node& section, diameter::NodeSettings& settings);

}  // namespace bluelight::daemon
