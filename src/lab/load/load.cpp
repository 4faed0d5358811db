#include "lab/load/load.hpp"

#include <algorithm>
#include <stdexcept>

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "lab/load/measurement.hpp"
#include "runtime/event_loop.hpp"

namespace bluelight::lab {
namespace {

constexpr std::size_t diameter_window = 256;
constexpr std::size_t rest_window = 16;
constexpr std::chrono::milliseconds progress_period{200};
/// Waking for each call of a fast schedule would cost more than the calls.
constexpr std::chrono::microseconds shortest_sleep{200};

/// A step of the run that cannot be completed.
struct LoadFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class LoadRun {
 public:
  LoadRun(const LoadOptions& options, const ShowProgress& show_progress)
      : options_(options), show_progress_(show_progress), rest_(loop_.io(), options.api, options.token) {}

  LoadReport run() {
    connect();
    if (!options_.reuse) set_up_devices();
    set_up_extras();
    LoadReport report = measure();
    clear_up();
    return report;
  }

 private:
  using Done = Rest::Done;
  using Job = std::function<void(DeviceNumber index, Done done)>;

  static diameter::AnswerHandler checked(Done done) {
    return [done = std::move(done)](const diameter::Answer& answer) { done(failure_of(answer)); };
  }
  /// For clearing up what the PCRF may have ended already.
  static diameter::AnswerHandler unchecked(Done done) {
    return
        [done = std::move(done)](const diameter::Answer& answer) { done(answer ? "" : failure_of(answer)); };
  }

  void connect() {
    for (const auto& [caller, settings] :
         {std::pair<Caller*, CallerSettings>{&gateway_, options_.gateway}, {&af_, options_.af}}) {
      if (const auto started = caller->start(loop_.io(), clock_, settings); !started)
        throw LoadFailure(started.error());
      for (const Time deadline = clock_.now() + settings.timeout; !caller->is_connected();
           loop_.step(progress_period)) {
        if (clock_.now() < deadline) continue;
        const std::string cause = caller->link().last_error;
        throw LoadFailure(fmt::format("{} cannot connect to {}: {}", settings.identity, settings.pcrf.text(),
                                      cause.empty() ? "no answer" : cause));
      }
    }
  }

  void set_up_devices() {
    if (std::ranges::any_of(options_.mix, &MixPart::is_category)) {
      each("Giving categories", options_.devices, rest_window, [&](DeviceNumber device, Done done) {
        const MixPart& part = part_of(device);
        if (!part.is_category) return done("");
        rest_.put("/v1/devices/" + imsi_of(device),
                  boost::json::serialize(boost::json::object{{"category", part.name}}), std::move(done));
      });
    }
    each("Attaching", options_.devices, diameter_window, [&](DeviceNumber device, Done done) {
      gateway_.attach(device, part_of(device).kind == CallKind::emergency ? "sos" : "ims",
                      checked(std::move(done)));
    });
    each("Placing held calls", options_.held, diameter_window, [&](DeviceNumber device, Done done) {
      af_.call(device, device, part_of(device).kind, checked(std::move(done)));
    });
  }

  void set_up_extras() {
    each("Attaching emergency callers", emergency_callers(), diameter_window,
         [&](DeviceNumber index, Done done) {
           gateway_.attach(options_.first_emergency_caller() + index, "sos", checked(std::move(done)));
         });
    if (responders() == 0) return;
    const DeviceNumber first = options_.first_responder();
    each("Creating the agency", 1, 1, [&](DeviceNumber /*index*/, Done done) {
      rest_.put(fmt::format("/v1/agencies/{}", Responders::agency), R"({"name": "Load test"})",
                std::move(done));
    });
    each("Creating responders", responders(), rest_window, [&](DeviceNumber index, Done done) {
      rest_.put(Responders::user_path(index),
                fmt::format(R"({{"agency": "{}", "type": "primary"}})", Responders::agency), std::move(done));
    });
    each("Creating their devices", responders(), rest_window, [&](DeviceNumber index, Done done) {
      rest_.put("/v1/devices/" + imsi_of(first + index), "{}", std::move(done));
    });
    each("Signing in", responders(), rest_window, [&](DeviceNumber index, Done done) {
      rest_.put(Responders::user_path(index) + "/devices/" + imsi_of(first + index), "{}", std::move(done));
    });
    each("Attaching responders", responders(), diameter_window, [&](DeviceNumber index, Done done) {
      gateway_.attach(first + index, "ims", checked(std::move(done)));
    });
    each("Placing their calls", responders(), diameter_window, [&](DeviceNumber index, Done done) {
      af_.call(first + index, first + index, CallKind::voice, checked(std::move(done)));
    });
  }

  LoadReport measure() {
    // A held call has the number of its device.
    Measurement measurement(options_, clock_, gateway_, af_, rest_, max_devices);
    bool holding = options_.hold_stage != 0;
    if (holding) {
      rest_.put(hold_path, fmt::format(R"({{"stage": {}, "duration": "1 h"}})", options_.hold_stage),
                [&](const std::string& failure) {
                  holding = false;
                  if (!failure.empty()) failure_ = "Holding the stage: " + failure;
                });
    }
    // An alarm keeps to the microsecond, where the loop's own time-out would round up to a millisecond.
    Alarm wake(loop_.io(), [] {});
    Time wake_at = Time::max();
    while (!measurement.is_over() || holding) {
      const Time due = clock_.now() + std::max<Duration>(measurement.advance(), shortest_sleep);
      if (!wake.is_set() || due + shortest_sleep < wake_at) wake.set((wake_at = due) - clock_.now());
      step("Measuring", measurement.progress());
    }
    return measurement.report();
  }

  void clear_up() {
    const auto end_devices = [&](DeviceNumber first, std::size_t in_calls, std::size_t count) {
      each("Ending calls", in_calls, diameter_window,
           [&](DeviceNumber index, Done done) { af_.hang_up(first + index, unchecked(std::move(done))); });
      each("Detaching", count, diameter_window, [&](DeviceNumber index, Done done) {
        gateway_.detach(first + index, unchecked(std::move(done)));
      });
    };
    end_devices(options_.first_emergency_caller(), 0, emergency_callers());
    end_devices(options_.first_responder(), responders(), responders());
    if (!options_.keep) end_devices(0, options_.held, options_.devices);
    each("Releasing the stage", options_.hold_stage != 0 ? 1 : 0, 1,
         [&](DeviceNumber /*index*/, Done done) { rest_.erase(hold_path, std::move(done)); });

    int stopped = 0;
    gateway_.stop([&] { ++stopped; });
    af_.stop([&] { ++stopped; });
    while (stopped < 2) loop_.step(progress_period);
  }

  /// Runs the job for each index, `window` at a time, and stops at the first failure.
  void each(std::string_view name, std::size_t count, std::size_t window, const Job& job) {
    std::size_t done = 0;
    const Done count_one = [&](const std::string& failure) {
      ++done;
      if (!failure.empty() && failure_.empty())
        failure_ = fmt::format("{}: {} of {} failed with {}", name, done, count, failure);
    };
    DeviceNumber next = 0;
    while (done < count) {
      while (next < count && next - done < window) job(next++, count_one);
      if (done < count) step(name, static_cast<double>(done) / static_cast<double>(count));
    }
  }

  /// After it throws, the loop never runs again, so callbacks that are still due may refer to locals.
  void step(std::string_view name, double done) {
    loop_.step(progress_period);
    if (!gateway_.is_connected() || !af_.is_connected()) {
      failure_ =
          "the link to the PCRF ended: " + (af_.is_connected() ? gateway_.link() : af_.link()).last_error;
    }
    if (!failure_.empty()) throw LoadFailure(failure_);
    if (clock_.now() < next_progress_) return;
    next_progress_ = clock_.now() + progress_period;
    show_progress_(name, done);
  }

  [[nodiscard]] const MixPart& part_of(DeviceNumber device) const {
    return options_.mix[options_.part_of(device)];
  }
  [[nodiscard]] std::size_t emergency_callers() const {
    return options_.emergency_rate > 0 || options_.burst != 0 ? LoadOptions::emergency_callers : 0;
  }
  [[nodiscard]] std::size_t responders() const {
    return options_.responder_rate > 0 ? LoadOptions::responders : 0;
  }

  static constexpr const char* hold_path = "/v1/pools/default/hold";

  const LoadOptions& options_;
  const ShowProgress& show_progress_;
  SteadyClock clock_;
  EventLoop loop_;
  Gateway gateway_;
  Af af_;
  Rest rest_;
  std::string failure_;
  Time next_progress_;
};

}  // namespace

Expected<LoadReport> run_load(const LoadOptions& options, const ShowProgress& show_progress) {
  if (const auto valid = options.check(); !valid) return fail(valid.error());
  try {
    return LoadRun(options, show_progress).run();
  } catch (const LoadFailure& failure) {
    return fail(failure.what());
  }
}

}  // namespace bluelight::lab
