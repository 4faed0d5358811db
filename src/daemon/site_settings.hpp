#pragma once

#include "daemon/settings.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::daemon {

/// For use in yaml::attempt(), once the identity and the store are read.
void read_site(const yaml::Node& section, Settings& settings);

}  // namespace bluelight::daemon
