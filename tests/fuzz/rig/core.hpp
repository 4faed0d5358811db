#pragma once

#include <memory>
#include <vector>

#include "engine/memory_store.hpp"
#include "runtime/runtime.hpp"

namespace bluelight::fuzz {

/// The engine on a clock of its own, with a few responders and so little capacity that a few calls fill it.
/// Whatever the engine asks to have stored must read back the same, and its books must bear a recount.
class Core final : public Runtime {
 public:
  Core();

  [[nodiscard]] Time now() const override { return clock_.now(); }
  [[nodiscard]] const Engine& view() const override { return engine_; }
  Engine& engine() override { return engine_; }
  void after_commit(Urgency /*urgency*/, Committed then) override { waiting_.push_back(std::move(then)); }
  void on_effect(std::function<void(const Effect&)> listener) override {
    listeners_.push_back(std::move(listener));
  }

  /// Commits, and carries out effects, until nothing is due.
  void settle();
  void pass(Duration duration);
  /// Gives each responder and a citizen a call, through a gateway that accepts everything.
  void place_calls();
  /// Another engine must come up from what was stored, with the same connections.
  void require_restart();

 private:
  bool turn();

  ManualClock clock_;
  Engine engine_;
  MemoryStore store_;
  std::vector<Committed> waiting_;
  std::vector<std::function<void(const Effect&)>> listeners_;
  std::uint64_t calls_placed_ = 0;
};

/// Ann of the fire brigade has device 1 and Bob of the police device 2. The others are citizens'.
Imsi imsi_of(unsigned device);

/// A record must come back from its stored form as it is.
void require_storable(const Record& record);

}  // namespace bluelight::fuzz
