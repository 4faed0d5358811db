#pragma once

// Giving a call what was decided: its books and its rules change together.

#include "engine/decisions/offer.hpp"
#include "engine/decisions/room.hpp"

namespace bluelight::engine {

/// Books the offer, and has the reconciler make the gateway follow. The call must not be booked.
void grant(World& world, Call& call, const Ranking& ranking, const Offer& offer);

/// Books the offer and leaves the rules as they are.
void book(World& world, Call& call, const Ranking& ranking, const Offer& offer);

/// Grants the call's present placement afresh, after a change to its rules' fate.
void regrant(World& world, Call& call);

/// Sheds the victims' video or ends their calls.
void evict(World& world, const Victims& victims, EndCause cause);

}  // namespace bluelight::engine
