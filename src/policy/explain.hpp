#pragma once

// What a policy gives a caller, worked out with no engine and no load.

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "policy/capacity.hpp"
#include "policy/policy.hpp"

namespace bluelight {

/// A caller described in words. What is not given follows from the rest where it can: an application has its
/// type, an incident has a user, and the emergency APN makes an emergency call.
class CallerSketch {
 public:
  explicit CallerSketch(const Policy& policy) : policy_(policy) {}

  /// `name` is one of attribute_names().
  Expected<void> set(std::string_view name, std::string_view value);
  /// Fails for an application that the policy lacks, such as one of the directory's, unless its type is
  /// given.
  [[nodiscard]] Expected<void> check() const;
  /// Its views last as long as the sketch and the policy.
  [[nodiscard]] Attributes attributes() const;

 private:
  [[nodiscard]] bool has(std::string_view name) const { return given_.contains(name); }
  void infer_application(Attributes& attributes) const;

  const Policy& policy_;
  std::map<std::string, std::string, std::less<>> given_;
};

/// What the SIM and the radio network should do for one caller; a PCRF cannot enforce it.
struct AccessAdvice {
  std::optional<int> access_class;         ///< Without it, the SIM's own, from 0 to 9.
  const AccessBarring* barring = nullptr;  ///< Null where this caller is not held back.
};

/// `agency_class` goes before the policy's class for the type of user.
AccessAdvice access_advice(const Policy& policy, const Attributes& attributes, StageIndex stage,
                           std::optional<int> agency_class = std::nullopt);

struct Explanation {
  const Priority* priority = nullptr;
  std::vector<std::string> because;  ///< The conditions of its rule.
  CapacityRow capacity;              ///< Of the category that counts the call, in the whole network.
  bool counted = true;               ///< Signalling is not a call.
  const Level* level = nullptr;
  bool barred = false;
  Qci qci;                       ///< Of the application's leading medium.
  std::optional<Bitrate> audio;  ///< The most that it gets.
  std::optional<Bitrate> video;  ///< Without it, none is allowed.
  std::optional<std::uint8_t> dscp;
  Charging charging;
  const HoldingLimit* holding_limit = nullptr;
  AccessAdvice access;
};

Explanation explain(const Policy& policy, const Attributes& attributes, StageIndex stage);

/// One result, by the name and in the words that `explain` prints and a policy's `tests:` expect.
struct Finding {
  std::string_view name;
  std::string value;
};

std::vector<Finding> findings(const Policy& policy, const Explanation& explanation);

}  // namespace bluelight
