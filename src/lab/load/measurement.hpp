#pragma once

#include <optional>

#include "lab/load/calls.hpp"
#include "lab/load/gateway.hpp"
#include "lab/load/options.hpp"
#include "lab/load/report.hpp"
#include "lab/load/responders.hpp"

namespace bluelight::lab {

/// The timed part of a run: it starts calls as they fall due, and fills in the report.
class Measurement {
 public:
  /// Begins at once. `first_call` is above the numbers of the calls that exist already.
  Measurement(const LoadOptions& options, const Clock& clock, Gateway& gateway, Af& af, Rest& rest,
              CallNumber first_call);
  ~Measurement();

  /// Starts what is due, and returns how long until more is.
  Duration advance();
  /// Whether nothing more will start and everything started has ended.
  [[nodiscard]] bool is_over() const;
  /// From 0 to 1.
  [[nodiscard]] double progress() const;
  [[nodiscard]] const LoadReport& report() const { return report_; }

 private:
  /// Events at a fixed rate from the start.
  struct Schedule {
    double per_second = 0;
    std::uint64_t taken = 0;

    [[nodiscard]] Time next(Time start) const;
  };

  [[nodiscard]] bool is_starting() const;
  void place_load(Time planned);
  void place_emergency(Time planned);
  void on_rar(DeviceNumber device, const diameter::Message& rar);

  const LoadOptions& options_;
  const Clock& clock_;
  Gateway& gateway_;
  Af& af_;
  LoadReport report_;
  Calls calls_;
  Responders responders_;
  Time start_;
  Time last_change_;  ///< To a held call.
  Time next_expiry_;
  Schedule load_;
  Schedule emergencies_;
  Schedule raises_;
  std::uint64_t next_device_ = 0;
  std::uint64_t load_set_up_ = 0;
  std::size_t load_in_flight_ = 0;
};

}  // namespace bluelight::lab
