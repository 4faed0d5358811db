#pragma once

// What the engine tells of itself. Pointers and views last until its next command.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/effects.hpp"
#include "engine/load.hpp"

namespace bluelight {

struct CategoryReport {
  std::string name;
  Load use;
  Load limit;  ///< In the pool's stage.
  const Level* level = nullptr;
  bool barred = false;
  // Since the start.
  std::uint64_t admitted = 0;
  std::uint64_t refused = 0;
  std::uint64_t dropped = 0;
  std::uint64_t downgraded = 0;
};

struct PoolReport {
  std::string name;
  PoolScope scope = PoolScope::network;
  StageIndex stage = 0;
  Load use;
  Load capacity;
  std::size_t connections = 0;
  std::optional<PoolHold> hold;
  std::vector<CategoryReport> categories;
};

struct Totals {
  std::size_t connections = 0;
  std::size_t calls = 0;     ///< Those counted in a category.
  std::size_t sessions = 0;  ///< Every call kept, signalling and ended ones too.
  std::size_t connections_awaiting_gateway = 0;
  std::array<std::uint64_t, names_of(Refusal{}).size()> refusals{};
  std::array<std::uint64_t, names_of(EndCause{}).size()> endings{};
};

/// How far the gateway has followed what a call should have.
struct Progress {
  enum class State : std::uint8_t { applied, pending, failed };

  State state = State::applied;
  std::string cause;
};
constexpr auto names_of(Progress::State /*tag*/) { return names("applied", "pending", "failed"); }

/// A call and why it has what it has.
struct CallReport {
  const CallState* call = nullptr;
  const ConnectionState* connection = nullptr;  ///< Null once it has closed; all below is then unset.
  Attributes attributes;                        ///< Of its leading medium.
  const Priority* priority = nullptr;           ///< Null for a static rule.
  const Level* level = nullptr;                 ///< Null where it is not counted.
  Load cost;
  std::vector<PoolReport> pools;  ///< Each with only the call's own category.
  bool borrowing = false;         ///< Its category is past its limit in one of them.
  Progress progress;
  std::vector<std::string> not_applied;  ///< What this gateway cannot do for it, a sentence each.
};

struct ConnectionReport {
  const ConnectionState* connection = nullptr;
  std::string_view category;
  DefaultBearer wanted;
  std::vector<CallId> calls;
  std::vector<std::string> pools;
  std::vector<std::string> not_applied;
};

/// What another policy would do to the live calls.
struct PolicyImpact {
  std::size_t calls = 0;
  std::size_t changed = 0;
  std::size_t dropped = 0;
};

}  // namespace bluelight
