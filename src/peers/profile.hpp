#pragma once

#include <string_view>
#include <vector>

#include "engine/peer.hpp"

namespace bluelight::peers {

/// How one kind of peer departs from the specifications. The defaults are the standard's.
struct Profile {
  std::string_view name;

  GatewayTraits gateway;
  bool takes_event_triggers = true;        ///< And the other AVPs that ask a gateway for a CCR-Update.
  bool takes_experimental_results = true;  ///< If not, a CCA always has a Result-Code.

  AfTraits af;
  bool repeats_all_media = false;  ///< A medium that an AAR leaves out has ended.
  bool marks_rtcp = true;          ///< If not, RTCP's filters follow those of RTP, one port higher.
};

/// Null for an unknown name.
const Profile* find_profile(std::string_view name);
std::vector<std::string_view> profile_names();

}  // namespace bluelight::peers
