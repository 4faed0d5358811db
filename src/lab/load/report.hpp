#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"

namespace bluelight::lab {

/// A histogram whose buckets are 1% wide, so that its size does not grow with the run.
class Latencies {
 public:
  void add(Duration latency);
  /// The least latency that this fraction of the samples do not exceed, rounded up. Zero with no samples.
  [[nodiscard]] Duration percentile(double fraction) const;

 private:
  std::vector<std::uint64_t> buckets_;
  std::uint64_t count_ = 0;
  Duration longest_{};
};

struct Tally {
  std::uint64_t started = 0;
  std::uint64_t completed = 0;
  std::map<std::string, std::uint64_t> failures;  ///< By result code or cause.
  Latencies latencies;                            ///< From the planned time to a successful AAA.
};

struct LoadReport {
  std::string product;
  Duration elapsed{};  ///< Until the load's last call was complete.
  Tally load;
  std::vector<std::pair<std::string, Tally>> mix;
  Tally emergency_calls;
  Tally responder_emergencies;  ///< Latencies run from the REST request to the RAR.
  /// How many calls of a burst were set up before the emergency call behind them.
  std::optional<std::uint64_t> burst_ahead;
  std::uint64_t rars = 0;
  std::uint64_t held_changed = 0;  ///< RARs with rules for devices with a held call.
  std::uint64_t aborted = 0;

  [[nodiscard]] double calls_per_second() const;
  [[nodiscard]] std::string table() const;
  [[nodiscard]] std::string json() const;
};

}  // namespace bluelight::lab
