#include "rx/forking.hpp"

#include <algorithm>

namespace bluelight::rx {
namespace {

Gate wider(Gate one, Gate other) {
  if (one == Gate::closed) return other;
  return other == Gate::closed || other == one ? one : Gate::open;
}

PerDirection higher(const PerDirection& one, const PerDirection& other) {
  return {std::max(one.uplink, other.uplink), std::max(one.downlink, other.downlink)};
}

void widen(Medium& medium, const Medium& other) {
  medium.gate = wider(medium.gate, other.gate);
  medium.maximum = higher(medium.maximum, other.maximum);
  medium.minimum = higher(medium.minimum, other.minimum);
  medium.rtcp_senders = std::max(medium.rtcp_senders, other.rtcp_senders);
  medium.rtcp_receivers = std::max(medium.rtcp_receivers, other.rtcp_receivers);

  for (const MediaFlow& flow : other.flows) {
    if (std::ranges::find(medium.flows, flow.flow, &MediaFlow::flow) == medium.flows.end()) {
      medium.flows.push_back(flow);
    }
    for (MediaFlow& kin : medium.flows) {
      if (kin.number != flow.number) continue;
      kin.gate = wider(kin.gate, flow.gate);
      if (kin.flow.direction == flow.flow.direction) kin.maximum = std::max(kin.maximum, flow.maximum);
    }
  }
}

}  // namespace

void add_dialogue(std::vector<Medium>& media, const std::vector<Medium>& dialogue) {
  for (const Medium& other : dialogue) {
    const auto medium = std::ranges::find(media, other.number, &Medium::number);
    if (medium == media.end()) {
      media.push_back(other);
    } else {
      widen(*medium, other);
    }
  }
}

}  // namespace bluelight::rx
