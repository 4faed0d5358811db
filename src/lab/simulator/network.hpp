#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "engine/engine.hpp"
#include "lab/simulator/scenario.hpp"

namespace bluelight::simulator {

/// A call's number, which is free again once the call is refused or over.
using Line = std::uint32_t;

/// The engine with all that stands round it: devices, a gateway that acknowledges at once, an AF and
/// dispatch. One thread owns it.
class Network {
 public:
  struct Device {
    std::uint32_t number = 0;
    std::uint32_t site = 0;  ///< Where it is.
  };

  /// What callers and observers notice. None of these may give the network a command.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void connected(Line line, bool with_video) = 0;
    virtual void refused(Line line, Refusal refusal) = 0;
    virtual void aborted(Line line, EndCause cause) = 0;
    virtual void video_changed(Line line, bool with_video) = 0;
    virtual void noted(const Event& event) = 0;
  };

  Network(const Scenario& scenario, std::shared_ptr<const Policy> policy, Listener& listener);

  [[nodiscard]] const Engine& engine() const { return engine_; }
  [[nodiscard]] Duration now() const { return now_.time_since_epoch() - start; }
  /// Moves the clock to `time`, or else to a timer of the engine's on the way, and gives whether it is there.
  bool advance_towards(Duration time);

  /// An idle device at one of the traffic's places, or the next member's of its team. `draw` is from 0 to 1.
  Device take_device(std::size_t traffic, double draw);
  void give_back(std::size_t traffic, Device device);

  void dial(Line line, std::size_t traffic, Device device);
  void hang_up(Line line);
  Expected<void> dispatch(const Dispatch& event);

  /// Whether each pool that the device is in has unused capacity for all that the traffic's calls ask.
  [[nodiscard]] bool has_room(std::size_t traffic, Device device) const;

 private:
  static constexpr Duration start = std::chrono::days{365};

  struct Site {
    Location location;
    std::vector<std::string> pools;
  };

  /// What one sort of traffic needs to make calls.
  struct Source {
    Service service;
    Load asks;
    std::vector<double> weights;                                       ///< By place, added up.
    std::vector<std::uint32_t> sites;                                  ///< By place.
    std::map<std::uint32_t, std::vector<std::uint32_t>> idle_devices;  ///< By site.
    std::size_t calls = 0;
  };

  std::uint32_t site_at(const Location& location);
  Device attach(const std::string& category, std::uint32_t site);
  void enlist(const Team& team);
  [[nodiscard]] Transaction changes_for(const Dispatch& event) const;
  void carry_out_effects();
  void carry_out(const Effect& effect);

  const Scenario& scenario_;
  Listener& listener_;
  Engine engine_;
  PeerId gateway_;
  PeerId af_;
  Time now_{start};
  std::vector<Effect> effects_;
  std::vector<Site> sites_;
  std::map<std::pair<Area, Area>, std::uint32_t> site_numbers_;
  std::vector<Source> sources_;               ///< By traffic.
  std::vector<std::vector<Device>> members_;  ///< By team.
  std::uint32_t devices_ = 0;
};

}  // namespace bluelight::simulator
