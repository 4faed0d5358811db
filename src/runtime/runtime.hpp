#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "base/time.hpp"
#include "base/urgency.hpp"
#include "engine/engine.hpp"

namespace bluelight {

/// What an edge needs to drive the engine: the time, the store's commit, and the effects that are its to
/// carry out. It lives on the engine's thread, and calls back only there, never from within one of its own
/// functions.
class Runtime {
 public:
  /// `stored` is false where the store is failing and the change so far lives only in memory.
  using Committed = std::function<void(bool stored)>;

  virtual ~Runtime() = default;

  [[nodiscard]] virtual Time now() const = 0;
  /// For questions.
  [[nodiscard]] virtual const Engine& view() const = 0;
  /// For commands. Asking for it has the runtime collect the changes and effects soon after.
  virtual Engine& engine() = 0;

  /// False while this node may have a successor, so that even a refusal may be wrong. after_commit() then
  /// waits.
  [[nodiscard]] virtual bool may_answer() const { return true; }
  /// Runs `then` once all that has changed so far is committed, and before the effects of those changes.
  virtual void after_commit(Urgency urgency, Committed then) = 0;
  /// `listener` gets each effect once the changes behind it are committed, and picks out its own.
  virtual void on_effect(std::function<void(const Effect&)> listener) = 0;
};

}  // namespace bluelight
