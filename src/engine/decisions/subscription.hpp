#pragma once

#include <array>

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// What the directory and the policy say of one device on one APN, the most particular source first.
class Subscription {
 public:
  Subscription(const World& world, Imsi imsi, std::string_view apn);

  [[nodiscard]] bool known() const { return device_ != nullptr || range_ != nullptr; }
  [[nodiscard]] const Device* device() const { return device_; }
  [[nodiscard]] CategoryIndex category() const;

  /// The first value that a profile of the APN sets.
  template <class Value>
  [[nodiscard]] std::optional<Value> setting(std::optional<Value> ApnProfile::* member) const {
    for (const ApnProfile* profile : profiles()) {
      if (profile != nullptr && profile->*member) return profile->*member;
    }
    return std::nullopt;
  }
  [[nodiscard]] std::span<const StaticRule> static_rules() const;

 private:
  [[nodiscard]] std::array<const ApnProfile*, 3> profiles() const;

  const Policy& policy_;
  const Device* device_;
  const ImsiRange* range_;
  std::string_view apn_;
};

/// Lower case, and without the operator identifier of TS 23.003 §9.1.2.
std::string network_identifier(std::string_view apn);
bool is_emergency_apn(const Policy& policy, std::string_view apn);
bool is_signalling_apn(const Policy& policy, std::string_view apn);

}  // namespace bluelight::engine
