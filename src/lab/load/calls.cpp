#include "lab/load/calls.hpp"

namespace bluelight::lab {
namespace {

template <class Change>
void in_tallies(const PlannedCall& plan, Change change) {
  change(*plan.tally);
  if (plan.part != nullptr) change(*plan.part);
}

}  // namespace

void Calls::place(const PlannedCall& plan) {
  const CallNumber number = next_++;
  calls_.emplace(number, Call{plan});
  if (plan.awaits_rars) by_device_[plan.device] = number;
  in_tallies(plan, [](Tally& tally) { ++tally.started; });
  af_.call(number, plan.device, plan.kind, [this, number](const auto& answer) { on_answer(number, answer); });
}

void Calls::on_answer(CallNumber number, const diameter::Answer& answer) {
  Call& call = calls_.at(number);
  if (const std::string failure = failure_of(answer); !failure.empty()) {
    // With no answer, the call may have been set up all the same.
    if (!answer && !call.ending) af_.hang_up(number, {});
    return finish(number, call.ending ? "STA " + failure : failure);
  }
  call.answered = clock_.now();
  if (!call.ending) {
    in_tallies(call.plan, [&](Tally& tally) { tally.latencies.add(*call.answered - call.plan.time); });
    on_set_up(call.plan);
  }
  advance(number, call);
}

void Calls::on_rar(DeviceNumber device, const diameter::Message& rar) {
  const auto found = by_device_.find(device);
  if (found == by_device_.end()) return;
  Call& call = calls_.at(found->second);
  if (!rar.has(call.ending ? diameter::avp::charging_rule_remove : diameter::avp::charging_rule_install))
    return;
  call.rar_seen = true;
  advance(found->second, call);
}

void Calls::advance(CallNumber number, Call& call) {
  if (!call.answered || (call.plan.awaits_rars && !call.rar_seen)) return;
  if (call.ending) return finish(number, "");
  call = {.plan = call.plan, .ending = true};
  af_.hang_up(number, [this, number](const auto& answer) { on_answer(number, answer); });
}

void Calls::expire() {
  const Time now = clock_.now();
  std::vector<CallNumber> expired;
  for (const auto& [device, number] : by_device_) {
    const std::optional<Time>& answered = calls_.at(number).answered;
    if (answered && now - *answered > timeout_) expired.push_back(number);
  }
  for (const CallNumber number : expired) {
    if (!calls_.at(number).ending) af_.hang_up(number, {});
    finish(number, "no-rar");
  }
}

void Calls::finish(CallNumber number, const std::string& failure) {
  const PlannedCall plan = calls_.at(number).plan;
  calls_.erase(number);
  if (plan.awaits_rars) by_device_.erase(plan.device);
  in_tallies(plan, [&](Tally& tally) { ++(failure.empty() ? tally.completed : tally.failures[failure]); });
  on_end(plan, failure.empty());
}

}  // namespace bluelight::lab
