#include "engine/state.hpp"

#include <fmt/compile.h>

namespace bluelight {

std::string rule_name(CallId call, const Rule& rule) {
  return fmt::format(FMT_COMPILE("bl-{}-{}"), static_cast<std::uint64_t>(call), rule.serial);
}

RuleStatus status_of(const Rule& rule) {
  if (!rule.wanted) return RuleStatus::removing;
  if (rule.failure != 0) return RuleStatus::failed;
  if (rule.in_doubt || rule.wanted != rule.installed) return RuleStatus::pending;
  if (rule.suspended) return RuleStatus::suspended;
  return rule.confirmed ? RuleStatus::confirmed : RuleStatus::acknowledged;
}

}  // namespace bluelight
