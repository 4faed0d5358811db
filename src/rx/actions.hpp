#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "diameter/definitions.hpp"
#include "engine/service.hpp"

namespace bluelight::rx {

/// In the order of Notice: TS 29.214 §5.3.13.
inline constexpr std::array actions{
    diameter::SpecificAction::indication_of_loss_of_bearer,
    diameter::SpecificAction::indication_of_recovery_of_bearer,
    diameter::SpecificAction::indication_of_release_of_bearer,
    diameter::SpecificAction::indication_of_successful_resources_allocation,
    diameter::SpecificAction::indication_of_failed_resources_allocation,
    diameter::SpecificAction::access_network_info_report,
};
static_assert(actions.size() == names_of(Notice{}).size());

constexpr diameter::SpecificAction action_of(Notice notice) {
  return actions.at(static_cast<std::size_t>(notice));
}

/// Nothing for an action that is void or that we never report.
constexpr std::optional<Notice> notice_of(diameter::SpecificAction action) {
  const auto* const found = std::ranges::find(actions, action);
  if (found == actions.end()) return std::nullopt;
  return static_cast<Notice>(found - actions.begin());
}

}  // namespace bluelight::rx
