#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/flow.hpp"
#include "base/qos.hpp"
#include "policy/attributes.hpp"

namespace bluelight {

/// What a rule tells the gateway about charging. What is not set is not sent.
struct Charging {
  std::optional<std::uint32_t> rating_group;
  std::optional<bool> online;
  std::optional<bool> offline;

  bool operator==(const Charging&) const = default;
};

/// Every policy has these: mcptt, mcvideo, mcdata, voice, video, data, signalling and mc-signalling.
/// The directory adds more, and its entry goes before the policy's of the same id.
struct Application {
  std::string id;
  std::string name;
  std::string agency;  ///< Its owner; empty where it is the network's.
  ApplicationType type = ApplicationType::data;
  std::vector<std::string> af_identifiers;  ///< The AF-Application-Identifier values that mean it.
  std::optional<Qci> audio_qci;             ///< Without it, the level's.
  std::optional<Qci> video_qci;             ///< Without it, the level's.
  Qci data_qci;                             ///< For every other medium, and for `flows`.
  Charging charging;

  // An application with no AF has flows, and its rule is pushed to the gateway.
  std::vector<Flow> flows;
  std::string apn;  ///< Empty: every APN but the emergency and signalling ones.
  Rates minimum;
  Rates maximum;

  bool operator==(const Application&) const = default;

  /// Whether it would be found in the place of `other`, by its id or by what an AF calls it.
  [[nodiscard]] bool shadows(const Application& other) const {
    return id == other.id ||
           std::ranges::find_first_of(af_identifiers, other.af_identifiers) != af_identifiers.end();
  }
};

}  // namespace bluelight
