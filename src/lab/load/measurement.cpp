#include "lab/load/measurement.hpp"

#include <algorithm>

namespace bluelight::lab {
namespace {

/// When it is behind its schedule, the client still reads its sockets after this many new calls.
constexpr int calls_per_turn = 128;
/// Bounds the client's memory against a PCRF that has stopped answering.
constexpr std::size_t max_calls_under_way = 500'000;
/// A stage change is over when no held call has changed for this long.
constexpr std::chrono::seconds quiet_after_change{1};
constexpr std::chrono::milliseconds expiry_period{100};

}  // namespace

Time Measurement::Schedule::next(Time start) const {
  if (per_second == 0) return Time::max();
  return start + Duration{static_cast<Duration::rep>(static_cast<double>(taken) * 1e6 / per_second)};
}

Measurement::Measurement(const LoadOptions& options, const Clock& clock, Gateway& gateway, Af& af, Rest& rest,
                         CallNumber first_call)
    : options_(options),
      clock_(clock),
      gateway_(gateway),
      af_(af),
      report_{.product = gateway.link().product},
      calls_(af, clock, options.af.timeout, first_call),
      responders_(rest, clock, options, report_.responder_emergencies),
      start_(clock.now()),
      last_change_(start_),
      load_{options.rate},
      emergencies_{options.emergency_rate},
      raises_{options.responder_rate} {
  for (const MixPart& part : options.mix) report_.mix.emplace_back(part.name, Tally{});
  gateway.on_rar([this](DeviceNumber device, const diameter::Message& rar) { on_rar(device, rar); });
  af.on_abort([this](CallNumber /*call*/) {
    ++report_.aborted;
    last_change_ = clock_.now();
  });
  calls_.on_set_up = [this](const PlannedCall& call) {
    if (call.tally == &report_.load) {
      ++load_set_up_;
    } else if (options_.burst != 0) {
      report_.burst_ahead = load_set_up_;
    }
  };
  calls_.on_end = [this](const PlannedCall& call, bool completed) {
    if (call.tally != &report_.load) return;
    --load_in_flight_;
    if (completed) report_.elapsed = clock_.now() - start_;
  };

  for (std::size_t placed = 0; placed < options.burst; ++placed) place_load(start_);
  if (options.burst != 0) place_emergency(clock.now());
}

Measurement::~Measurement() {
  gateway_.on_rar(nullptr);
  af_.on_abort(nullptr);
}

Duration Measurement::advance() {
  const Time now = clock_.now();
  if (now >= next_expiry_) {
    next_expiry_ = now + expiry_period;
    calls_.expire();
    responders_.expire();
  }
  if (!is_starting()) return expiry_period;

  for (; emergencies_.next(start_) <= now; ++emergencies_.taken) place_emergency(emergencies_.next(start_));
  for (; raises_.next(start_) <= now; ++raises_.taken) responders_.raise();
  while (options_.is_closed_loop() && load_in_flight_ < options_.in_flight && is_starting()) place_load(now);
  if (calls_.size() >= max_calls_under_way) return std::chrono::milliseconds{1};
  for (int placed = 0; placed < calls_per_turn && load_.next(start_) <= now && is_starting(); ++placed) {
    place_load(load_.next(start_));
    ++load_.taken;
  }
  const Time next =
      std::min({load_.next(start_), emergencies_.next(start_), raises_.next(start_), next_expiry_});
  return next - now;
}

void Measurement::place_load(Time planned) {
  DeviceNumber device = 0;
  do {
    device = static_cast<DeviceNumber>(options_.held + next_device_++ % (options_.devices - options_.held));
  } while (calls_.is_busy(device));
  const std::size_t part = options_.part_of(device);
  ++load_in_flight_;
  calls_.place({device, options_.mix[part].kind, planned, options_.is_closed_loop(), &report_.load,
                &report_.mix[part].second});
}

void Measurement::place_emergency(Time planned) {
  const auto caller =
      static_cast<DeviceNumber>(report_.emergency_calls.started % LoadOptions::emergency_callers);
  calls_.place({options_.first_emergency_caller() + caller, CallKind::emergency, planned, false,
                &report_.emergency_calls});
}

void Measurement::on_rar(DeviceNumber device, const diameter::Message& rar) {
  ++report_.rars;
  if (device >= options_.first_responder()) return responders_.on_rar(device, rar);
  if (device >= options_.held) return calls_.on_rar(device, rar);
  if (rar.has(diameter::avp::charging_rule_install) || rar.has(diameter::avp::charging_rule_remove)) {
    ++report_.held_changed;
    last_change_ = clock_.now();
  }
}

bool Measurement::is_starting() const {
  if (options_.burst != 0) return false;
  if (options_.hold_stage != 0) return clock_.now() - last_change_ < quiet_after_change;
  return progress() < 1;
}

bool Measurement::is_over() const { return calls_.size() == 0 && !is_starting() && responders_.is_idle(); }

double Measurement::progress() const {
  const auto ratio = [](auto part, auto whole) {
    return whole == 0 ? 1 : std::min(1.0, static_cast<double>(part) / static_cast<double>(whole));
  };
  if (options_.burst != 0) return ratio(options_.burst - load_in_flight_, options_.burst);
  if (options_.hold_stage != 0) return ratio(report_.held_changed, options_.held);
  if (options_.calls != 0) return ratio(report_.load.started, options_.calls);
  return ratio((clock_.now() - start_).count(), options_.duration.count());
}

}  // namespace bluelight::lab
