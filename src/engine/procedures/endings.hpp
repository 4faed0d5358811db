#pragma once

// How a call is answered, ended, and at last forgotten. Only tidy() erases one.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// Has the call's new rules stored and sent.
void rules_changed(World& world, Call& call);

/// Answers every AAR of the call that is waiting.
void answer(World& world, Call& call, std::optional<Refusal> refusal);
/// Answers an AAR that has no call, or that the call does not wait on.
void refuse(World& world, Ticket ticket, Refusal refusal, Urgency urgency);

/// Stops counting the call and removes its rules. Unless the AF ended it, the AF is refused or sent an ASR.
/// `refusal` goes before the one that the cause implies.
void end_call(World& world, Call& call, EndCause cause, std::optional<Refusal> refusal = std::nullopt);

/// A rule of our own that found no room has no AF to ask for it again.
void push_again_later(World& world, Connection& connection);

/// Sends the ASR of an aborted call, or gives the call up once it has been sent often enough.
void pursue_abort(World& world, Call& call);
/// Has an aborted call's ASR sent, more than once if need be.
void begin_abort(World& world, Call& call, Time first_try);

/// Answers the call if the gateway has, and erases it if nothing is left of it.
void tidy(World& world, Call& call);

}  // namespace bluelight::engine
