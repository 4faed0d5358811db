#pragma once

#include <functional>

#include <boost/unordered/unordered_flat_map.hpp>

#include "lab/load/af.hpp"
#include "lab/load/report.hpp"

namespace bluelight::lab {

struct PlannedCall {
  DeviceNumber device = 0;
  CallKind kind = CallKind::voice;
  Time time;  ///< Latency counts from here, so that a late start is not hidden.
  /// Each step also waits for its RAR. The device must have no other call, since that is how they are
  /// matched.
  bool awaits_rars = false;
  Tally* tally = nullptr;
  Tally* part = nullptr;  ///< A second one, or null.
};

/// The calls under way. Each is set up, ended at once, and counted.
class Calls {
 public:
  Calls(Af& af, const Clock& clock, Duration timeout, CallNumber first)
      : af_(af), clock_(clock), timeout_(timeout), next_(first) {}

  std::function<void(const PlannedCall&)> on_set_up;
  std::function<void(const PlannedCall&, bool completed)> on_end;

  void place(const PlannedCall& plan);
  void on_rar(DeviceNumber device, const diameter::Message& rar);
  /// Gives up on the calls whose RAR has not come in time.
  void expire();

  [[nodiscard]] std::size_t size() const { return calls_.size(); }
  [[nodiscard]] bool is_busy(DeviceNumber device) const { return by_device_.contains(device); }

 private:
  struct Call {
    PlannedCall plan;
    bool ending = false;
    std::optional<Time> answered;
    bool rar_seen = false;
  };

  void on_answer(CallNumber number, const diameter::Answer& answer);
  void advance(CallNumber number, Call& call);
  void finish(CallNumber number, const std::string& failure);

  Af& af_;
  const Clock& clock_;
  Duration timeout_;
  CallNumber next_;
  boost::unordered_flat_map<CallNumber, Call> calls_;
  boost::unordered_flat_map<DeviceNumber, CallNumber> by_device_;
};

}  // namespace bluelight::lab
