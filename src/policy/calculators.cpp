#include "policy/calculators.hpp"

#include <cmath>

namespace bluelight {
namespace {

constexpr int subframes_per_packet = 20;

/// The fewest resource blocks whose transport block holds a packet of 584 bits: TS 36.213 table 7.1.7.2.1-1.
constexpr std::array<int, highest_mcs + 1> blocks_by_mcs{22, 17, 14, 11, 9, 7, 6, 5, 5, 4, 4, 4, 3, 3, 3,
                                                         3,  2,  2,  2,  2, 2, 2, 2, 2, 2, 2, 1, 1, 1};

/// What three control symbols leave for grants, with one antenna: TS 36.211 §6.7 to §6.10.
int control_elements(int resource_blocks) {
  constexpr int format_indicator = 16;
  constexpr int resource_elements_each = 36;
  constexpr int for_power_control = 8;
  const int reference_signals = 2 * resource_blocks;
  const int acknowledgements = 12 * ((resource_blocks + 7) / 8);
  const int left = 3 * 12 * resource_blocks - reference_signals - format_indicator - acknowledgements;
  return left / resource_elements_each - for_power_control;
}

int aggregation_level(int mcs) {
  if (mcs <= 6) return 8;
  if (mcs <= 15) return 4;
  return mcs <= 25 ? 2 : 1;
}

}  // namespace

double HoldingModel::useful_rate(double load) const { return load * std::exp(-load / best_load()); }

double HoldingModel::best_load() const {
  return 1 / (vulnerability * std::chrono::duration<double>(limit).count());
}

CellCapacity cell_capacity(CellBandwidth bandwidth, int mcs) {
  const int blocks = blocks_by_mcs.at(static_cast<std::size_t>(mcs));
  const int elements = control_elements(bandwidth.resource_blocks);
  const int each = aggregation_level(mcs);
  // The published table rounds down in each subframe, but over all twenty where a grant takes four elements.
  const int grants =
      each == 4 ? elements * subframes_per_packet / each : elements / each * subframes_per_packet;
  return {blocks, each, bandwidth.resource_blocks * subframes_per_packet / blocks, grants};
}

std::array<Kpi, 3> latency_kpis(const Latencies& times) {
  using std::chrono::milliseconds;
  const Duration access = times.round_trip + 2 * (times.device + times.ims + times.server) + times.policy;
  const Duration end_to_end = 2 * (times.round_trip + times.device + times.server + times.policy) +
                              times.called_device + 4 * times.ims;
  const Duration mouth_to_ear =
      times.round_trip + times.sender_media + times.server_media + times.receiver_media;
  return {{{"access time", access, milliseconds{300}},
           {"end-to-end access time", end_to_end, milliseconds{1'000}},
           {"mouth to ear", mouth_to_ear, milliseconds{300}}}};
}

}  // namespace bluelight
