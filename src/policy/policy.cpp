#include "policy/policy.hpp"

#include <algorithm>

#include "policy/priority_rules.hpp"

namespace bluelight {
namespace {

bool service_covers(std::string_view general, std::string_view service) {
  return service.starts_with(general) && (service.size() == general.size() || service[general.size()] == '.');
}

}  // namespace

const std::vector<Priority>& Policy::priorities() const { return priority_rules->priorities(); }

const Priority& Policy::priority_for(const Attributes& attributes) const {
  return priorities()[priority_rules->first_match(attributes)];
}

const HoldingLimit* Policy::holding_limit(StageIndex stage, CategoryIndex category,
                                          std::string_view service) const {
  const HoldingLimit* shortest = nullptr;
  for (const HoldingLimit& limit : holding_limits) {
    const bool applies = stage >= limit.from_stage && limit.category.value_or(category) == category &&
                         (limit.service.empty() || service_covers(limit.service, service));
    if (applies && (shortest == nullptr || limit.limit < shortest->limit)) shortest = &limit;
  }
  return shortest;
}

const Application* Policy::find_application(std::string_view id) const {
  const auto found = std::ranges::find(applications, id, &Application::id);
  return found == applications.end() ? nullptr : &*found;
}

const ImsiRange* Policy::find_range(Imsi imsi) const {
  const auto found = std::ranges::lower_bound(imsi_ranges, imsi, {}, &ImsiRange::last);
  return found != imsi_ranges.end() && found->first <= imsi ? &*found : nullptr;
}

}  // namespace bluelight
