#pragma once

// What the answers to CCR-Initial and CCR-Update share.

#include "engine/effects.hpp"
#include "peers/procedure.hpp"

namespace bluelight::gx {

/// The rules and the default bearer of a grant.
void add_grant(diameter::Builder& cca, const ConnectionGrant& grant);

void refuse(const peers::Incoming& ccr, Refusal refusal);

/// The connection that a CCR is about, if it is this gateway's; otherwise null.
const ConnectionState* own_connection(const Engine& engine, const peers::Incoming& ccr);

}  // namespace bluelight::gx
