#pragma once

#include "engine/network.hpp"

namespace bluelight {

/// Each gives what is wrong, or nothing.
std::string check_counts(const Engine& engine);
std::string check_store(const Network& network);
/// For when the gateway has answered everything.
std::string check_convergence(const Network& network);

std::vector<const CallState*> all_calls(const Engine& engine);

}  // namespace bluelight
