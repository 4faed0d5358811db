#pragma once

// Whether a call fits its pools, and if not, who would have to give way.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// How far a claim may go to get its room.
enum class Reach : std::uint8_t {
  idle,       ///< It takes only what nobody uses.
  for_video,  ///< It is not worth the voice of a call that is within its category's share.
  for_call,
};

struct Claim {
  CategoryIndex category = 0;
  Load cost;
  Arp arp;
  Reach reach = Reach::for_call;
  bool vital = false;
  bool already_admitted = false;  ///< It has moved here, so only the pool's capacity binds it.
};

struct Victim {
  Call* call = nullptr;
  bool only_video = false;
};
using Victims = Few<Victim, 4>;

struct Shortage {
  Refusal refusal;
  Pool* pool;
};

/// The claimant must not be booked. It changes nothing.
Expected<Victims, Shortage> find_room(const World& world, const Connection& connection, const Claim& claim);

/// Whether the claim could fit if every pool went to the stage that it calls for, and all that may go went.
bool could_ever_fit(const World& world, const Connection& connection, const Claim& claim);

/// The next to give way in a pool that is past its capacity, if any may.
std::optional<Victim> victim_of_overflow(const World& world, Pool& pool);

}  // namespace bluelight::engine
