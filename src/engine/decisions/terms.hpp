#pragma once

// From a grant to the words of its rule.

#include "engine/decisions/offer.hpp"

namespace bluelight::engine {

RuleTerms terms_for(const World& world, const Call& call, const Grant& grant);

/// The rule as it should now be sent. `rule.wanted` must be set.
RuleInstall install_for(const World& world, const Call& call, const Rule& rule);

}  // namespace bluelight::engine
