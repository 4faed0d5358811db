#include "rx/claims.hpp"

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "base/text.hpp"

namespace bluelight::rx {
namespace {

namespace avp = diameter::avp;
using diameter::Group;

constexpr std::uint32_t highest_reservation_priority = 15;

/// An AVP that may stand in the AAR or in its media. The first medium's goes first: TS 29.214 §5.3.5.
template <class Value>
std::optional<Value> find_at_either_level(const Group& aar, const diameter::Avp<Value>& wanted) {
  for (const Group component : aar.all(avp::media_component_description)) {
    if (auto value = component.find(wanted)) return value;
  }
  return aar.find(wanted);
}

/// Some AFs send the whole URN, and some end it with a NUL.
std::string plain_urn(std::string_view value) {
  constexpr std::string_view scheme = "urn:service:";
  std::string urn = lower_case(value.substr(0, value.find('\0')));
  if (urn.starts_with(scheme)) urn.erase(0, scheme.size());
  return urn;
}

/// The service of an ICSI (TS 24.379, 24.281, 24.282), bare, escaped or inside a feature tag; or nothing.
std::string_view service_of_icsi(std::string_view identifier) {
  constexpr std::string_view stem = "3gpp-service.ims.icsi.";
  const std::size_t at = identifier.find(stem);
  if (at == std::string_view::npos) return {};
  for (const std::string_view service : {"mcptt", "mcvideo", "mcdata"}) {
    if (identifier.substr(at + stem.size()).starts_with(service)) return service;
  }
  return {};
}

/// The AAR's own, or else the highest of its media's.
diameter::Decoded<void> merge_reservation_priority(Service& service, const Group& aar) {
  std::optional<std::uint32_t> priority = aar.find(avp::reservation_priority);
  Group source = aar;
  if (!priority) {
    for (const Group component : aar.all(avp::media_component_description)) {
      const auto own = component.find(avp::reservation_priority);
      if (own <= priority) continue;
      priority = own;
      source = component;
    }
  }
  if (priority > highest_reservation_priority) {
    return fail(source.blame(avp::reservation_priority, diameter::ResultCode::invalid_avp_value,
                             "Reservation-Priority is 0 to 15"));
  }
  if (priority) service.reservation_priority = static_cast<std::uint8_t>(*priority);
  return {};
}

diameter::Decoded<void> merge_trusted_claims(Service& service, const Group& aar) {
  if (const auto mcptt = aar.find(avp::mcptt_identifier)) {
    service.application = "mcptt";
    service.group = *mcptt;
  } else if (const auto mcvideo = aar.find(avp::mcvideo_identifier)) {
    service.application = "mcvideo";
    service.group = *mcvideo;
  } else if (const std::string_view named = service_of_icsi(service.af_identifier); !named.empty()) {
    service.application = named;
  }
  if (aar.has(avp::mps_identifier)) service.mps = true;
  return merge_reservation_priority(service, aar);
}

/// Also takes away what the call claimed while the settings still trusted its peer.
void drop_trusted_claims(Service& service) {
  if (!service_of_icsi(service.af_identifier).empty()) service.af_identifier.clear();
  service.application.clear();
  service.group.clear();
  service.mps = false;
  service.reservation_priority.reset();
}

// TS 29.214 §4.4.8 and §5.3.51.
void merge_preemption(Service& service, const Group& aar) {
  if (const auto capability = find_at_either_level(aar, avp::pre_emption_capability)) {
    service.may_preempt = *capability == diameter::PreEmptionCapability::enabled;
  }
  if (const auto vulnerability = find_at_either_level(aar, avp::pre_emption_vulnerability)) {
    service.preemptable = *vulnerability == diameter::PreEmptionVulnerability::enabled;
  }
  const auto control = aar.find(avp::pre_emption_control_info);
  if (!control) return;
  constexpr std::array by_bit{VictimOrder::newest, VictimOrder::oldest, VictimOrder::largest};
  service.victim_order.reset();
  for (std::size_t bit = 0; bit < by_bit.size() && !service.victim_order; ++bit) {
    if ((*control >> bit & 1U) != 0) service.victim_order = by_bit[bit];
  }
}

}  // namespace

diameter::Decoded<void> merge_claims(Service& service, const Group& aar, bool mission_critical) {
  if (const auto urn = aar.find(avp::service_urn)) service.urn = plain_urn(*urn);
  if (const auto identifier = find_at_either_level(aar, avp::af_application_identifier)) {
    service.af_identifier = *identifier;
  }
  merge_preemption(service, aar);

  service.trusted = mission_critical;
  if (mission_critical) return merge_trusted_claims(service, aar);
  drop_trusted_claims(service);
  return {};
}

bool claims_emergency(const Group& aar) {
  const auto value = aar.find(avp::service_urn);
  if (!value) return false;
  const std::string urn = plain_urn(*value);
  return urn == "sos" || urn.starts_with("sos.");
}

bool claims_priority(const Group& aar) {
  return aar.has(avp::mcptt_identifier) || aar.has(avp::mcvideo_identifier) || aar.has(avp::mps_identifier) ||
         !service_of_icsi(find_at_either_level(aar, avp::af_application_identifier).value_or("")).empty();
}

}  // namespace bluelight::rx
