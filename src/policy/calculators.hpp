#pragma once

// The planning formulas that need no policy. docs/planning.md gives their sources.

#include <array>
#include <string_view>

#include "base/time.hpp"

namespace bluelight {

/// Calls limited to `limit`, whose callers try again when they fail. Rates are in calls a second.
struct HoldingModel {
  Duration limit{};
  double vulnerability = 1;  ///< k

  /// `load` includes the retries.
  [[nodiscard]] double useful_rate(double load) const;
  [[nodiscard]] double best_load() const;
};

struct CellBandwidth {
  int mhz = 0;
  int resource_blocks = 0;
};

inline constexpr auto cell_bandwidths =
    std::to_array<CellBandwidth>({{3, 15}, {5, 25}, {10, 50}, {15, 75}, {20, 100}});
inline constexpr int highest_mcs = 28;

/// How many MCPTT calls a cell carries if all have one modulation and coding scheme.
struct CellCapacity {
  int blocks_per_packet = 0;
  int elements_per_grant = 0;  ///< Control channel elements.
  int by_blocks = 0;
  int by_control = 0;

  [[nodiscard]] int calls() const { return by_blocks < by_control ? by_blocks : by_control; }
};

CellCapacity cell_capacity(CellBandwidth bandwidth, int mcs);

/// The defaults are a commercial LTE network's, as measured.
struct Latencies {
  Duration round_trip{70'000};
  Duration device{143'000};  ///< Signalling in the caller's device.
  Duration called_device{143'000};
  Duration ims{7'500};
  Duration server{22'000};
  Duration policy{};  ///< From the AAR to its answer, for one leg.
  Duration sender_media{86'500};
  Duration server_media{};
  Duration receiver_media{86'500};
};

/// TS 22.179 §6.15.3.
struct Kpi {
  std::string_view name;
  Duration value{};
  Duration budget{};

  [[nodiscard]] bool passes() const { return value < budget; }
};

std::array<Kpi, 3> latency_kpis(const Latencies& times);

}  // namespace bluelight
