#include <algorithm>

#include "peers/avps.hpp"
#include "rx/claims.hpp"
#include "rx/procedures.hpp"

namespace bluelight::rx {
namespace {

Urgency urgency_of_device(const Engine& engine, const diameter::Message& aar) {
  const peers::Addresses device = peers::decode_addresses(aar).value_or(peers::Addresses{});
  return device.empty() ? Urgency::ordinary : engine.urgency_at(device.first());
}

}  // namespace

diameter::Triage classify(const Engine& engine, const diameter::Message& request, bool mission_critical) {
  const Urgency of_call = engine.urgency_of_call(request.session_id());
  if (request.command() != diameter::Command::aa) return {.urgency = of_call, .may_shed = false};
  if (claims_emergency(request)) return {.urgency = Urgency::emergency};

  const Urgency claimed =
      mission_critical && claims_priority(request) ? Urgency::responder : Urgency::ordinary;
  return {.urgency = std::min({of_call, claimed, urgency_of_device(engine, request)})};
}

}  // namespace bluelight::rx
