#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/names.hpp"

namespace bluelight {

enum class UserType : std::uint8_t { primary, secondary, commercial };
constexpr auto names_of(UserType /*tag*/) { return names("primary", "secondary", "commercial"); }

enum class ApplicationType : std::uint8_t {
  mc_voice,
  mc_data,
  mc_video,
  voice,
  video,
  data,
  mc_signalling,
  signalling
};
constexpr auto names_of(ApplicationType /*tag*/) {
  return names("mc-voice", "mc-data", "mc-video", "voice", "video", "data", "mc-signalling", "signalling");
}

enum class Whereabouts : std::uint8_t { home, away_on_incident, away };
constexpr auto names_of(Whereabouts /*tag*/) { return names("home", "away-on-incident", "away"); }

enum class IncidentRole : std::uint8_t { command, operations, planning, logistics, finance };
constexpr auto names_of(IncidentRole /*tag*/) {
  return names("command", "operations", "planning", "logistics", "finance");
}

enum class Influence : std::uint8_t { normal, high, low };
constexpr auto names_of(Influence /*tag*/) { return names("normal", "high", "low"); }

/// All that a priority rule may ask about one application of one caller. U1 to U10 are NPSTC's attributes.
/// The views last until the directory, the policy or the call next changes.
struct Attributes {
  UserType user_type = UserType::commercial;                  ///< U1
  ApplicationType application_type = ApplicationType::voice;  ///< U2
  std::string_view role;                                      ///< U3
  Whereabouts location = Whereabouts::home;                   ///< U4
  bool on_duty = true;                                        ///< U5
  bool responder_emergency = false;                           ///< U6, where it covers this application
  bool immediate_peril = false;                               ///< U7, likewise
  std::optional<int> incident_severity;                       ///< U8: 1, the gravest, to 5
  std::optional<IncidentRole> incident_role;                  ///< U9
  Influence influence = Influence::normal;                    ///< U10

  std::string_view application;
  std::string_view category;  ///< The device's.
  std::string_view user;
  std::string_view agency;
  std::string_view incident;
  std::string_view group;
  std::string_view apn;
  bool emergency_call = false;
  std::string_view emergency_service;       ///< "sos", "sos.fire", …
  bool mps = false;                         ///< Multimedia Priority Service, claimed by a trusted peer.
  std::optional<int> reservation_priority;  ///< 0, the lowest, to 15; from a trusted peer.

  /// A life is at risk.
  [[nodiscard]] bool vital() const { return responder_emergency || immediate_peril; }
};

}  // namespace bluelight
