#pragma once

// The limits of a gateway that has only a few bearers for each connection, and a few filters for each.

#include "engine/decisions/offer.hpp"
#include "engine/decisions/room.hpp"

namespace bluelight::engine {

bool flows_fit(const GatewayTraits& traits, const Service& service);

/// Who on the connection must give up a bearer for the offer's rules; nothing if it cannot have them.
std::optional<Victims> find_bearers(const World& world, const Call& call, const Offer& offer, Reach reach);

/// The offer of the place that the call has, less any video for which the gateway now has no bearer.
Offer present_offer(const World& world, const Call& call, const Ranking& ranking);

/// The call on the same connection that should give way to one that the gateway has no resources for, or
/// null: TS 29.214 §4.4.9.
Call* find_lesser_call(const Call& call, VictimOrder order);

/// Among victims of one priority, the least value goes first.
std::int64_t victim_order(const Call& call, VictimOrder order);

}  // namespace bluelight::engine
