#pragma once

// What an AAR says about its call's standing. Policy decides what each claim is worth.

#include <string_view>

#include "diameter/message.hpp"
#include "engine/service.hpp"

namespace bluelight::rx {

/// Adds the AAR's claims to those that the call has. Only a mission-critical peer can claim MCPTT, MCVideo,
/// MCData, MPS or a Reservation-Priority; from any other, those are passed over.
diameter::Decoded<void> merge_claims(Service& service, const diameter::Group& aar, bool mission_critical);

/// Whether the Service-URN is "sos" or a service below it: RFC 5031 §4.2.
bool claims_emergency(const diameter::Group& aar);

/// Whether the AAR names a mission-critical service or MPS.
bool claims_priority(const diameter::Group& aar);

}  // namespace bluelight::rx
