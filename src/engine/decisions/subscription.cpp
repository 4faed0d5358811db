#include "engine/decisions/subscription.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace bluelight::engine {

Subscription::Subscription(const World& world, Imsi imsi, std::string_view apn)
    : policy_(*world.policy),
      device_(world.directory->find_device(imsi)),
      range_(policy_.find_range(imsi)),
      apn_(apn) {}

CategoryIndex Subscription::category() const {
  if (device_ != nullptr) {
    // Only emergency calls may count as emergency load, whatever a roster says.
    const auto own = policy_.plan.find_category(device_->category);
    if (own && *own != policy_.plan.emergency) return *own;
  }
  return range_ != nullptr && range_->category ? *range_->category : policy_.default_category;
}

std::span<const StaticRule> Subscription::static_rules() const {
  for (const ApnProfile* profile : profiles()) {
    if (profile != nullptr && !profile->rules.empty()) return profile->rules;
  }
  return {};
}

std::array<const ApnProfile*, 3> Subscription::profiles() const {
  const auto among = [this](const std::vector<ApnProfile>& profiles) -> const ApnProfile* {
    const auto found = std::ranges::find(profiles, apn_, &ApnProfile::name);
    return found == profiles.end() ? nullptr : &*found;
  };
  return {device_ != nullptr ? among(device_->apns) : nullptr,
          range_ != nullptr ? among(range_->apns) : nullptr, among(policy_.apns)};
}

std::string network_identifier(std::string_view apn) {
  std::string name = lower_case(apn);
  if (name.ends_with(".gprs") || name.ends_with(".3gppnetwork.org")) {
    name.resize(std::min({name.size(), name.rfind(".apn.epc.mnc"), name.rfind(".mnc")}));
  }
  return name;
}

bool is_emergency_apn(const Policy& policy, std::string_view apn) {
  return std::ranges::find(policy.emergency_apns, apn) != policy.emergency_apns.end();
}

bool is_signalling_apn(const Policy& policy, std::string_view apn) {
  return std::ranges::find(policy.signalling_apns, apn) != policy.signalling_apns.end();
}

}  // namespace bluelight::engine
