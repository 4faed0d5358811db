#include "lab/load/responders.hpp"

#include <algorithm>

#include "lab/load/gateway.hpp"

namespace bluelight::lab {

void Responders::raise() {
  const std::size_t index = tally_.started++ % responders_.size();
  if (!is_free(responders_[index])) {
    ++tally_.failures["still-raised"];
    return;
  }
  responders_[index] = {Phase::raising, true, clock_.now()};
  rest_.put(user_path(index) + "/responder-emergency", "{}", [this, index](const std::string& failure) {
    Responder& responder = responders_[index];
    responder.awaits_rest = false;
    if (!failure.empty() && responder.phase == Phase::raising) {
      ++tally_.failures[failure];
      responder.phase = Phase::idle;
    }
    clear_if_raised(index);
  });
}

void Responders::on_rar(DeviceNumber device, const diameter::Message& rar) {
  const std::size_t index = device - options_.first_responder();
  const auto arp = index < responders_.size() ? installed_arp(rar) : std::nullopt;
  if (!arp) return;
  Responder& responder = responders_[index];
  if (responder.phase == Phase::clearing && arp != 1) responder.phase = Phase::idle;
  if (responder.phase != Phase::raising || arp != 1) return;
  ++tally_.completed;
  tally_.latencies.add(clock_.now() - responder.since);
  responder.phase = Phase::raised;
  clear_if_raised(index);
}

void Responders::clear_if_raised(std::size_t index) {
  Responder& responder = responders_[index];
  if (responder.phase != Phase::raised || responder.awaits_rest) return;
  responder = {Phase::clearing, true, clock_.now()};
  rest_.erase(user_path(index) + "/responder-emergency",
              [&responder](const std::string& /*shows at its next turn*/) { responder.awaits_rest = false; });
}

void Responders::expire() {
  for (std::size_t index = 0; index < responders_.size(); ++index) {
    Responder& responder = responders_[index];
    if (clock_.now() - responder.since <= options_.gateway.timeout) continue;
    if (responder.phase == Phase::clearing) responder.phase = Phase::idle;
    if (responder.phase != Phase::raising) continue;
    ++tally_.failures["no-rar"];
    responder.phase = Phase::raised;
    clear_if_raised(index);
  }
}

bool Responders::is_idle() const { return std::ranges::all_of(responders_, is_free); }

}  // namespace bluelight::lab
