#pragma once

// The procedures of TS 29.212, each in a file of its own.

#include "engine/effects.hpp"
#include "gx/options.hpp"
#include "peers/procedure.hpp"

namespace bluelight::gx {

/// CCR-Initial: §4.5.1.
void establish(const peers::Sides& sides, const peers::Incoming& ccr, const Options& options);

/// CCR-Update: §4.5.1, §4.5.12 and §4.5.13.
void modify(const peers::Sides& sides, const peers::Incoming& ccr, const Options& options);

/// CCR-Termination: §4.5.7.
void terminate(const peers::Sides& sides, const peers::Incoming& ccr);

/// RAR and its answer: §4.5.2 and §4.5.9. `sides` must last until the answer.
void provision(const peers::Sides& sides, const Provision& change, const Options& options);

/// How urgent a CCR is. It has not been validated yet.
diameter::Triage classify(const Engine& engine, const diameter::Message& ccr);

}  // namespace bluelight::gx
