#include "gx/triggers.hpp"

#include <initializer_list>

namespace bluelight::gx {

void add_event_triggers(diameter::Builder& body, Interests interests, const Options& options) {
  using enum diameter::EventTrigger;
  const auto add = [&](std::initializer_list<diameter::EventTrigger> triggers) {
    for (const diameter::EventTrigger trigger : triggers) body.add(diameter::avp::event_trigger, trigger);
  };
  add({loss_of_bearer, recovery_of_bearer, ue_ip_address_allocate, ue_ip_address_release,
       successful_resource_allocation});
  if (interests.location) add({user_location_change, tai_change, ecgi_change});
  if (interests.access_reports) add({access_network_info_report});
  if (options.revalidation != Duration::zero()) add({revalidation_timeout});
}

void add_revalidation_time(diameter::Builder& body, const Options& options, Time now) {
  if (options.revalidation == Duration::zero()) return;
  body.add(diameter::avp::revalidation_time, now + options.revalidation);
}

bool has_trigger(const diameter::Group& message, diameter::EventTrigger trigger) {
  for (const diameter::EventTrigger reported : message.all(diameter::avp::event_trigger)) {
    if (reported == trigger) return true;
  }
  return false;
}

}  // namespace bluelight::gx
