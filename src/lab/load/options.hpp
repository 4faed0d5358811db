#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/quantities.hpp"
#include "lab/load/af.hpp"

namespace bluelight::lab {

/// A share of the devices, and the calls that they make.
struct MixPart {
  std::string name = "voice";
  Share share = percent(100);
  CallKind kind = CallKind::voice;
  bool is_category = false;  ///< The name is a subscriber category, which the REST API gives to the devices.
};

/// "voice=70%,video=10%,gold=15%,emergency=5%". A name that is no CallKind is a category, with voice calls.
Expected<std::vector<MixPart>> parse_mix(std::string_view text);

struct LoadOptions {
  CallerSettings gateway{"pgw.localdomain"};
  CallerSettings af{"af.localdomain"};
  std::string api;  ///< The URL of Bluelight's REST API.
  std::string token;

  std::size_t devices = 10'000;
  std::size_t held = 0;  ///< Calls that last the whole run, on the first devices. The others make the load.
  std::vector<MixPart> mix{{}};
  bool reuse = false;  ///< The devices and held calls are there from an earlier run.
  bool keep = false;   ///< Leave them there.

  std::size_t in_flight = 64;  ///< A closed loop, unless there is a rate or a burst.
  double rate = 0;             ///< Calls a second.
  std::size_t burst = 0;       ///< This many calls at once, and an emergency call behind them.
  Duration duration = std::chrono::seconds{10};
  std::size_t calls = 0;  ///< Ends the run in place of the duration.

  double emergency_rate = 0;  ///< Emergency calls a second, beside the load.
  double responder_rate = 0;  ///< Responder Emergencies a second, raised over REST.
  unsigned hold_stage = 0;    ///< Hold the default pool at this stage, and run until the changes end.

  /// The part of the mix that a device belongs to. Any range of devices holds about each part's share.
  [[nodiscard]] std::size_t part_of(DeviceNumber device) const;
  [[nodiscard]] bool is_closed_loop() const { return rate == 0 && burst == 0; }
  [[nodiscard]] Expected<void> check() const;

  // The devices of emergency callers and of responders follow the others.
  static constexpr DeviceNumber emergency_callers = 256;
  static constexpr DeviceNumber responders = 32;
  [[nodiscard]] DeviceNumber first_emergency_caller() const { return static_cast<DeviceNumber>(devices); }
  [[nodiscard]] DeviceNumber first_responder() const { return first_emergency_caller() + emergency_callers; }
};

}  // namespace bluelight::lab
