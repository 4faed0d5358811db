#pragma once

// Rules and the default bearer as AVPs, and what a gateway reports of them.

#include <span>
#include <string>
#include <vector>

#include "diameter/builder.hpp"
#include "diameter/message.hpp"
#include "engine/effects.hpp"

namespace bluelight::gx {

void add_removals(diameter::Builder& body, std::span<const std::string> names);
void add_installs(diameter::Builder& body, std::span<const RuleInstall> installs);
void add_default_bearer(diameter::Builder& body, const DefaultBearer& bearer);

/// `bearer`, with whatever values a CCR gives for it.
DefaultBearer decode_default_bearer(const diameter::Group& ccr, DefaultBearer bearer);

/// The Charging-Rule-Reports of a CCR or an RAA.
std::vector<RuleReport> decode_rule_reports(const diameter::Group& message);

}  // namespace bluelight::gx
