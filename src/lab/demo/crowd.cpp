#include "lab/demo/crowd.hpp"

namespace bluelight::lab {

Crowd::Crowd(Af& af) : af_(af) {
  af_.on_abort([this](CallNumber call) { chats_.erase(call); });
}

const char* Crowd::category_of(DeviceNumber device) {
  if (device >= citizens) return nullptr;
  const DeviceNumber of_twenty = device * 7 % 20;
  if (of_twenty < 3) return "gold";
  return of_twenty < 10 ? "silver" : "bronze";
}

void Crowd::chat(double now, double elapsed, double calls_a_second) {
  constexpr double mean_length = 18;
  std::erase_if(chats_, [&](const auto& chat) {
    if (chat.second <= now) af_.hang_up(chat.first, {});
    return chat.second <= now;
  });
  for (int count = std::poisson_distribution(calls_a_second * elapsed)(random_); count > 0; --count) {
    const CallNumber call = next_call();
    const double end = now + std::exponential_distribution(1 / mean_length)(random_);
    const CallKind kind = random_() % 4 == 0 ? CallKind::video : CallKind::voice;
    af_.call(call, next_citizen_++ % citizens, kind, [this, call, end](const diameter::Answer& answer) {
      if (failure_of(answer).empty()) chats_[call] = end;
    });
  }
}

void Crowd::keep_emergency_calls(std::size_t count) {
  while (emergencies_.size() < count) {
    emergencies_.push_back(next_call());
    af_.call(emergencies_.back(), citizens + next_emergency_caller_++ % emergency_callers,
             CallKind::emergency, {});
  }
  for (; emergencies_.size() > count; emergencies_.pop_front()) af_.hang_up(emergencies_.front(), {});
}

}  // namespace bluelight::lab
