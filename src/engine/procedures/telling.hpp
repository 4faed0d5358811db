#pragma once

// What the engine tells AFs, dispatchers and the log about a call.

#include "engine/decisions/ranking.hpp"

namespace bluelight::engine {

/// An Rx RAR, if the AF has asked for that kind.
void notify(World& world, Call& call, Notice notice, std::vector<std::uint32_t> media,
            const AccessReport& access_report = {});

/// An event about a call, in the scope of its user's agency. The caller may add to its details.
Event& raise_event(World& world, std::string type, const Call& call, const Ranking& ranking);

void trace(World& world, const Call& call, const Ranking& ranking, std::string_view verdict);

/// Leaves a usage record, if calls of its kind do. The call must still have its rules.
void record_usage(World& world, const Call& call, const Ranking& ranking, std::optional<Refusal> refusal);

}  // namespace bluelight::engine
