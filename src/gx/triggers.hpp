#pragma once

#include "diameter/builder.hpp"
#include "diameter/message.hpp"
#include "gx/options.hpp"

namespace bluelight::gx {

/// The events that are asked for only on some connections.
struct Interests {
  bool location = false;
  bool access_reports = false;
};

/// The events that the gateway is to report. Each list replaces the one before: TS 29.212 §4.5.3.
void add_event_triggers(diameter::Builder& body, Interests interests, const Options& options);

/// When the gateway is to ask for the rules again, if ever: §4.5.13.
void add_revalidation_time(diameter::Builder& body, const Options& options, Time now);

bool has_trigger(const diameter::Group& message, diameter::EventTrigger trigger);

}  // namespace bluelight::gx
