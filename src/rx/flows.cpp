#include "rx/flows.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "base/flow_text.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;
using diameter::Group;

/// The end that has the device's address is the device, whichever way the filter says: some P-CSCFs have
/// "in" and "out" the wrong way round.
Flow flow_of(IpFilter filter, const peers::Addresses& device) {
  const bool from_device = device.contain(filter.source.address);
  if (from_device != device.contain(filter.destination.address)) filter.inbound = from_device;
  return filter.flow();
}

// RFC 3550 §11: RTP has an even port, and its RTCP the next one.
bool is_rtcp_of(const Flow& flow, const Flow& rtp) {
  return flow.direction == rtp.direction && rtp.device.ports.first % 2 == 0 &&
         flow.device.ports.first == rtp.device.ports.first + 1;
}

/// The flow of this number that a new one takes the place of, preferably in the same direction; or null.
const MediaFlow* predecessor_of(const MediaFlow& flow, const std::vector<MediaFlow>& before) {
  const MediaFlow* found = nullptr;
  for (const MediaFlow& old : before) {
    if (old.number != flow.number) continue;
    if (old.flow.direction == flow.flow.direction) return &old;
    found = &old;
  }
  return found;
}

void apply_attributes(MediaFlow& flow, const Group& sub) {
  flow.gate = gate_of(sub).value_or(flow.gate);
  if (const auto usage = sub.find(avp::flow_usage)) flow.rtcp = *usage == diameter::FlowUsage::rtcp;
  const bool uplink = flow.flow.direction == Direction::uplink;
  if (const auto rate =
          sub.find(uplink ? avp::max_requested_bandwidth_ul : avp::max_requested_bandwidth_dl)) {
    flow.maximum = rate;
  }
}

/// Adds a flow for each Flow-Description. What the sub-component does not repeat is as it was `before`.
diameter::Decoded<void> add_described_flows(Medium& medium, const Group& sub,
                                            const std::vector<MediaFlow>& before,
                                            const MediaContext& context) {
  const std::uint32_t number = sub.find(avp::flow_number).value_or(0);
  std::size_t index = 0;
  for (const std::string_view description : sub.all(avp::flow_description)) {
    const auto filter = IpFilter::parse(description);
    if (!filter) {
      return fail(sub.blame(avp::flow_description, diameter::ExperimentalResultCode::filter_restrictions,
                            fmt::format("Flow-Description: {}", filter.error()), index));
    }
    if (medium.flows.size() >= context.limits.max_flows) {
      return fail(sub.blame(avp::flow_description, diameter::ResultCode::avp_occurs_too_many_times,
                            fmt::format("limits.flows_per_medium allows {} flows", context.limits.max_flows),
                            index));
    }
    MediaFlow flow{.flow = flow_of(*filter, context.device), .number = number, .gate = medium.gate};
    if (const MediaFlow* old = predecessor_of(flow, before)) {
      flow.gate = old->gate;
      flow.rtcp = old->rtcp;
      if (old->flow.direction == flow.flow.direction) flow.maximum = old->maximum;
    }
    apply_attributes(flow, sub);
    if (!context.profile.marks_rtcp && !flow.rtcp) {
      flow.rtcp = std::ranges::any_of(medium.flows,
                                      [&](const MediaFlow& rtp) { return is_rtcp_of(flow.flow, rtp.flow); });
      if (flow.rtcp) flow.maximum.reset();  // The sub-component's rate is that of its RTP.
    }
    medium.flows.push_back(flow);
    ++index;
  }
  return {};
}

}  // namespace

std::optional<Gate> gate_of(const Group& component) {
  const auto status = component.find(avp::flow_status);
  if (!status || static_cast<std::uint32_t>(*status) >= names_of(Gate{}).size()) return std::nullopt;
  return static_cast<Gate>(*status);
}

bool is_removed(const Group& component) {
  return component.find(avp::flow_status) == diameter::FlowStatus::removed;
}

diameter::Decoded<void> merge_flows(Medium& medium, const Group& component, const MediaContext& context) {
  const std::vector<MediaFlow> before = medium.flows;
  // New descriptions replace all those of their Flow-Number, even in the other direction.
  for (const Group sub : component.all(avp::media_sub_component)) {
    if (medium.flows.empty()) break;
    const auto number = sub.find(avp::flow_number);
    if (is_removed(sub) || sub.has(avp::flow_description)) {
      std::erase_if(medium.flows, [&](const MediaFlow& flow) { return flow.number == number; });
    }
    for (MediaFlow& flow : medium.flows) {
      if (flow.number == number) apply_attributes(flow, sub);
    }
  }

  const std::size_t usual_count = 2 * component.count(avp::media_sub_component);
  medium.flows.reserve(std::min(usual_count, context.limits.max_flows));
  for (const Group sub : component.all(avp::media_sub_component)) {
    if (is_removed(sub)) continue;
    if (auto added = add_described_flows(medium, sub, before, context); !added) return added;
  }
  // In one order whatever the updates' was, so that the same flows make the same rule.
  if (!std::ranges::is_sorted(medium.flows, {}, &MediaFlow::number)) {
    std::ranges::stable_sort(medium.flows, {}, &MediaFlow::number);
  }
  return {};
}

}  // namespace bluelight::rx
