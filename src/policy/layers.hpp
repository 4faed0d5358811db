#pragma once

// For a file that holds policies or changes them, as a scenario does. Both are for use in yaml::attempt().

#include <string>
#include <vector>

#include "policy/policy.hpp"
#include "yaml/yaml.hpp"

namespace bluelight {

/// A shipped policy's name, or else a path. The error is that of a file that cannot be read.
Expected<yaml::Node> policy_document(const std::string& name_or_path);

/// The policy in `document`, as if each of `changes` extended the one before. It keeps its name.
Policy read_policy_under(const yaml::Node& document, const std::vector<yaml::Node>& changes);

}  // namespace bluelight
