#pragma once

#include <array>
#include <string>

#include "lab/load/options.hpp"
#include "lab/load/report.hpp"
#include "lab/load/rest.hpp"

namespace bluelight::lab {

/// Raises and clears Responder Emergency over REST for users who are in a call, and times the RAR that gives
/// that call ARP 1.
class Responders {
 public:
  Responders(Rest& rest, const Clock& clock, const LoadOptions& options, Tally& tally)
      : rest_(rest), clock_(clock), options_(options), tally_(tally) {}

  static constexpr const char* agency = "load";
  static std::string user_path(std::size_t index) { return "/v1/users/load-" + std::to_string(index); }

  /// Raises the emergency of the next responder in turn.
  void raise();
  void on_rar(DeviceNumber device, const diameter::Message& rar);
  void expire();
  [[nodiscard]] bool is_idle() const;

 private:
  enum class Phase : std::uint8_t { idle, raising, raised, clearing };
  struct Responder {
    Phase phase = Phase::idle;
    bool awaits_rest = false;
    Time since;
  };

  void clear_if_raised(std::size_t index);
  [[nodiscard]] static bool is_free(const Responder& one) {
    return one.phase == Phase::idle && !one.awaits_rest;
  }

  Rest& rest_;
  const Clock& clock_;
  const LoadOptions& options_;
  Tally& tally_;
  std::array<Responder, LoadOptions::responders> responders_;
};

}  // namespace bluelight::lab
