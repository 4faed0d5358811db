#include "rx/media.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "rx/flows.hpp"
#include "rx/forking.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;
using diameter::Group;

/// TS 29.214 §4.4.5: component 0 is the AF's signalling. So is any whose flows say so, whatever its type.
bool is_signalling(const Group& component) {
  for (const Group sub : component.all(avp::media_sub_component)) {
    if (sub.find(avp::flow_usage) == diameter::FlowUsage::af_signalling) return true;
  }
  return component.find(avp::media_component_number) == 0U && !component.has(avp::media_type);
}

/// What a new medium is until a Media-Type says otherwise. Push-to-talk that asks for a rate is speech.
MediaType presumed_type(const Group& component, std::string_view application) {
  const bool has_rate =
      component.has(avp::max_requested_bandwidth_ul) || component.has(avp::max_requested_bandwidth_dl) ||
      component.has(avp::min_requested_bandwidth_ul) || component.has(avp::min_requested_bandwidth_dl);
  return has_rate && application == "mcptt" ? MediaType::audio : MediaType::data;
}

MediaType type_of(const Group& component, MediaType before) {
  if (is_signalling(component)) return MediaType::signalling;
  const auto type = component.find(avp::media_type);
  if (type == diameter::MediaType::audio) return MediaType::audio;
  if (type == diameter::MediaType::video) return MediaType::video;
  return !type || before == MediaType::signalling ? before : MediaType::data;
}

diameter::Decoded<void> merge_component(Medium& medium, const Group& component, const MediaContext& context) {
  const auto take = [&](std::optional<std::uint32_t>& value, const diameter::Avp<std::uint32_t>& source) {
    if (const auto given = component.find(source)) value = given;
  };
  medium.type = type_of(component, medium.type);
  take(medium.maximum.uplink, avp::max_requested_bandwidth_ul);
  take(medium.maximum.downlink, avp::max_requested_bandwidth_dl);
  take(medium.minimum.uplink, avp::min_requested_bandwidth_ul);
  take(medium.minimum.downlink, avp::min_requested_bandwidth_dl);
  take(medium.rtcp_senders, avp::rs_bandwidth);
  take(medium.rtcp_receivers, avp::rr_bandwidth);
  take(medium.sharing_key.uplink, avp::sharing_key_ul);
  take(medium.sharing_key.downlink, avp::sharing_key_dl);
  if (const auto sharing = component.find(avp::priority_sharing_indicator)) {
    medium.shares_priority = *sharing == diameter::PrioritySharingIndicator::enabled;
  }
  if (const auto gate = gate_of(component)) {
    medium.gate = *gate;
    for (MediaFlow& flow : medium.flows) flow.gate = *gate;
  }
  return merge_flows(medium, component, context);
}

diameter::Error too_many_media(const Group& aar, const Options& limits, std::size_t index) {
  return aar.blame(avp::media_component_description, diameter::ResultCode::avp_occurs_too_many_times,
                   fmt::format("limits.media_per_call allows {} media", limits.max_media), index);
}

bool number_comes_earlier(const Group& aar, std::uint32_t number, std::size_t index) {
  for (const Group component : aar.all(avp::media_component_description)) {
    if (index-- == 0) break;
    if (component.find(avp::media_component_number) == number) return true;
  }
  return false;
}

diameter::Decoded<void> merge_components(std::vector<Medium>& media, std::string_view application,
                                         const Group& aar, const MediaContext& context) {
  // Removals come first, so that their places are free for the media that the same AAR adds.
  for (const Group component : aar.all(avp::media_component_description)) {
    if (media.empty()) break;
    if (!is_removed(component)) continue;
    const auto number = component.find(avp::media_component_number);
    std::erase_if(media, [&](const Medium& medium) { return medium.number == number; });
  }

  std::size_t count = 0;
  for (const Group component : aar.all(avp::media_component_description)) {
    const std::size_t index = count++;
    if (is_removed(component)) continue;
    const std::uint32_t number = component.find(avp::media_component_number).value_or(0);
    if (number_comes_earlier(aar, number, index)) {
      return fail(component.blame(avp::media_component_number,
                                  diameter::ExperimentalResultCode::invalid_service_information,
                                  fmt::format("medium {} is described twice", number)));
    }
    auto medium = std::ranges::lower_bound(media, number, {}, &Medium::number);
    if (medium == media.end() || medium->number != number) {
      if (media.size() >= context.limits.max_media) return fail(too_many_media(aar, context.limits, index));
      medium = media.insert(medium, Medium{.number = number, .type = presumed_type(component, application)});
    }
    if (auto merged = merge_component(*medium, component, context); !merged) return merged;
  }
  return {};
}

diameter::Decoded<void> merge_dialogue(Service& service, const Group& aar, const MediaContext& context) {
  // The dialogue's own flows replace the others' in a copy, so that it inherits what it leaves out.
  std::vector<Medium> dialogue = service.media;
  if (auto merged = merge_components(dialogue, service.application, aar, context); !merged) return merged;
  add_dialogue(service.media, dialogue);
  std::ranges::sort(service.media, {}, &Medium::number);
  service.forked = true;

  const auto overfull = [&](const Medium& medium) { return medium.flows.size() > context.limits.max_flows; };
  if (service.media.size() > context.limits.max_media || std::ranges::any_of(service.media, overfull)) {
    return fail(aar.blame(avp::sip_forking_indication, diameter::ResultCode::resources_exceeded,
                          "together the dialogues pass limits.media_per_call or limits.flows_per_medium"));
  }
  return {};
}

}  // namespace

diameter::Decoded<void> merge_media(Service& service, const Group& aar, const MediaContext& context) {
  if (aar.find(avp::sip_forking_indication) == diameter::SipForkingIndication::several_dialogues) {
    return merge_dialogue(service, aar, context);
  }
  const bool names_final_dialogue = service.forked && aar.has(avp::media_component_description);
  if (names_final_dialogue || context.profile.repeats_all_media) {
    service.media.clear();
    service.forked = false;
  }
  return merge_components(service.media, service.application, aar, context);
}

}  // namespace bluelight::rx
