#include "lab/demo/demo.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include "lab/demo/crowd.hpp"
#include "lab/demo/narrator.hpp"
#include "lab/load/gateway.hpp"
#include "lab/load/rest.hpp"
#include "runtime/event_loop.hpp"

namespace bluelight::lab {
namespace {

struct CrewMember {
  const char* id;
  const char* name;
  const char* agency;
  const char* unit;
  const char* role;
};

/// The first of them is the one who gets into danger.
constexpr std::array demo_crew{
    CrewMember{"okafor", "Ada Okafor", "fire", "Engine 7", "operations"},
    CrewMember{"lindgren", "Per Lindgren", "fire", "Battalion 1", "command"},
    CrewMember{"tanaka", "Rin Tanaka", "fire", "Ladder 2", "operations"},
    CrewMember{"silva", "Caio Silva", "ambulance", "Medic 4", "operations"},
    CrewMember{"haddad", "Nour Haddad", "ambulance", "Supply 1", "logistics"},
};

/// The demand at a second of the story. Between two of them it changes evenly.
struct Demand {
  double second;
  double emergency_calls;
  double ordinary_calls_a_second;
};
constexpr std::array demo_demand{Demand{0, 3, 14},    Demand{10, 3, 9},    Demand{24, 80, 22},
                                 Demand{64, 305, 24}, Demand{78, 305, 22}, Demand{106, 3, 10},
                                 Demand{120, 3, 9}};

Demand demand_at(double second) {
  const auto* const after = std::ranges::upper_bound(demo_demand, second, {}, &Demand::second);
  if (after == demo_demand.end()) return demo_demand.back();
  const Demand& before = *std::prev(after);
  const double part = (second - before.second) / (after->second - before.second);
  return {second, std::lerp(before.emergency_calls, after->emergency_calls, part),
          std::lerp(before.ordinary_calls_a_second, after->ordinary_calls_a_second, part)};
}

class Demo {
 public:
  explicit Demo(const DemoOptions& options) : options_(options) {}

  Expected<void> play() {
    connect();
    for (const auto step : {&Demo::found_agencies, &Demo::enrol, &Demo::sign_in_and_attach}) {
      if (failure_.empty()) (this->*step)();
      wait_until([this] { return awaited_ == 0; });
    }
    tell_story();
    if (!failure_.empty()) return fail(failure_);
    return {};
  }

 private:
  static constexpr std::chrono::milliseconds tick{20};
  static constexpr DeviceNumber her_radio = Crowd::size;
  static constexpr auto incident = "/v1/incidents/central-station";
  static constexpr auto her_emergency = "/v1/users/okafor/responder-emergency";

  void connect() {
    for (const auto& [caller, identity] :
         {std::pair<Caller*, const char*>{&gateway_, "gateway.demo"}, {&af_, "mcptt.demo"}}) {
      if (const auto started = caller->start(loop_.io(), clock_, {identity, "demo", options_.pcrf});
          !started) {
        failure_ = started.error();
      }
    }
    wait_until([this] { return gateway_.is_connected() && af_.is_connected(); });
    gateway_.on_rar([this](DeviceNumber device, const diameter::Message& rar) {
      const auto arp = installed_arp(rar);
      if (device != her_radio || !arp || std::exchange(her_arp_, *arp) == *arp) return;
      narrator_.say("Gateway",
                    fmt::format("Ada Okafor's bearer has ARP {}, {:.1f} ms after the request.", *arp,
                                std::chrono::duration<double, std::milli>(clock_.now() - asked_).count()));
    });
  }

  void found_agencies() {
    rest_.put("/v1/agencies/fire", R"({"name": "City Fire"})", awaited());
    rest_.put("/v1/agencies/ambulance", R"({"name": "County Ambulance"})", awaited());
  }

  void enrol() {
    for (DeviceNumber device = 0; device < Crowd::citizens; ++device) {
      const std::string_view category = Crowd::category_of(device);
      if (category == "bronze") continue;
      rest_.put("/v1/devices/" + imsi_of(device), fmt::format(R"({{"category": "{}"}})", category),
                awaited());
      wait_until([this] { return awaited_ < 16; });
    }
    for (DeviceNumber radio = her_radio; const CrewMember& member : demo_crew) {
      rest_.put(fmt::format("/v1/users/{}", member.id),
                fmt::format(R"({{"agency": "{}", "type": "primary", "name": "{}", "unit": "{}"}})",
                            member.agency, member.name, member.unit),
                awaited());
      rest_.put("/v1/devices/" + imsi_of(radio++), fmt::format(R"({{"agency": "{}"}})", member.agency),
                awaited());
    }
  }

  void sign_in_and_attach() {
    for (DeviceNumber radio = her_radio; const CrewMember& member : demo_crew) {
      rest_.put(fmt::format("/v1/users/{}/devices/{}", member.id, imsi_of(radio++)), "{}", awaited());
    }
    for (DeviceNumber device = 0; device < her_radio + demo_crew.size(); ++device) {
      const bool for_emergency = device >= Crowd::citizens && device < her_radio;
      gateway_.attach(device, for_emergency ? "sos" : "ims", awaited_answer());
      wait_until([this] { return awaited_ < 64; });
    }
  }

  void tell_story() {
    const std::vector<std::pair<double, std::function<void()>>> scenes{
        {0, [this] { begin_shift(); }},
        {10,
         [this] { narrator_.say("Town", "An explosion at Central Station. Everyone reaches for a phone."); }},
        {14, [this] { dispatch("opens an incident of severity 3 and assigns the crews.", 3); }},
        {46, [this] { dispatch("raises the incident to severity 2.", 2); }},
        {68, [this] { set_her_emergency(true); }},
        {72, [this] { start_her_video(); }},
        {79, [this] { narrator_.say("Town", "The calls for help begin to ebb."); }},
        {92, [this] { set_her_emergency(false); }},
        {114, [this] { close_incident(); }},
        {demo_demand.back().second, [this] { end_story(); }},
    };
    const Time start = clock_.now();
    double second = 0;
    for (auto next = scenes.begin(); goes_on() && (next != scenes.end() || options_.stays || awaited_ > 0);) {
      const Time next_tick = clock_.now() + tick;
      while (clock_.now() < next_tick) loop_.step(tick);
      // A busy machine slows the story down, and skips none of it.
      const double elapsed = std::min(
          std::chrono::duration<double>(clock_.now() - start).count() * options_.speed - second, 0.5);
      second += elapsed;
      narrator_.set_time(second);
      if (next != scenes.end() && next->first <= second && awaited_ == 0) (next++)->second();
      const Demand demand = demand_at(second);
      crowd_.chat(second, elapsed, demand.ordinary_calls_a_second);
      crowd_.keep_emergency_calls(static_cast<std::size_t>(demand.emergency_calls));
      if (static_cast<int>(second) != static_cast<int>(second - elapsed)) narrator_.look_at_network(false);
    }
  }

  void begin_shift() {
    narrator_.say("Town", "A quiet evening on 40 Mbit/s. Five responders are on push-to-talk.");
    asked_ = clock_.now();
    for (DeviceNumber radio = her_radio; radio < her_radio + demo_crew.size(); ++radio) {
      af_.call(crowd_.next_call(), radio, CallKind::mcptt, awaited_answer());
    }
  }

  void dispatch(std::string_view what, int severity) {
    std::string roles;
    for (const CrewMember& member : demo_crew) {
      roles += fmt::format(R"({}{{"user": "{}", "role": "{}"}})", roles.empty() ? "" : ",", member.id,
                           member.role);
    }
    announce(fmt::format("Dispatch {}", what));
    rest_.put(
        incident,
        fmt::format(
            R"({{"name": "Central Station", "type": "explosion", "severity": {}, "assignments": [{}]}})",
            severity, roles),
        awaited());
  }

  void set_her_emergency(bool raised) {
    if (raised) narrator_.look_at_network(true);
    announce(raised ? "A ceiling falls. Ada Okafor presses her emergency button."
                    : "She is out. Dispatch clears her emergency.");
    raised ? rest_.put(her_emergency, "{}", awaited()) : rest_.erase(her_emergency, awaited());
    if (!raised) af_.hang_up(her_video_, {});
  }

  void start_her_video() {
    her_video_ = crowd_.next_call();
    af_.call(her_video_, her_radio, CallKind::video,
             [this, done = awaited()](const diameter::Answer& answer) {
               if (failure_of(answer).empty())
                 narrator_.say("Gateway", "Her video call is admitted ahead of everyone.");
               done(failure_of(answer));
             });
  }

  void close_incident() {
    announce("Dispatch closes the incident.");
    rest_.erase(incident, awaited());
  }

  void end_story() {
    narrator_.look_at_network(true);
    narrator_.say("Town", options_.stays
                              ? "It is over. Calls go on, and the console is yours; Ctrl-C ends the demo."
                              : "It is over.");
  }

  void announce(std::string_view text) {
    narrator_.say("CAD", text);
    asked_ = clock_.now();
  }

  Rest::Done awaited() {
    ++awaited_;
    return [this](const std::string& failure) {
      --awaited_;
      if (failure_.empty()) failure_ = failure;
    };
  }

  diameter::AnswerHandler awaited_answer() {
    return [done = awaited()](const diameter::Answer& answer) { done(failure_of(answer)); };
  }

  [[nodiscard]] bool goes_on() const { return failure_.empty() && !options_.interrupted(); }

  void wait_until(const std::function<bool()>& condition) {
    for (const Time deadline = clock_.now() + std::chrono::seconds{30}; goes_on() && !condition();
         loop_.step(tick)) {
      if (clock_.now() > deadline) failure_ = "the daemon does not answer";
    }
  }

  const DemoOptions& options_;
  SteadyClock clock_;
  EventLoop loop_;
  Gateway gateway_;
  Af af_;
  Rest rest_{loop_.io(), options_.api, options_.token};
  Crowd crowd_{af_};
  Narrator narrator_{options_};
  std::size_t awaited_ = 0;
  std::string failure_;
  Time asked_{};
  std::uint32_t her_arp_ = 0;
  CallNumber her_video_ = 0;
};

}  // namespace

std::string demo_settings(std::uint16_t api_port) {
  return fmt::format(R"(diameter:
  identity: pcrf.demo
  realm: demo
  listen: ["127.0.0.1:0"]
  peers:
    - {{identity: gateway.demo, role: gateway}}
    - {{identity: mcptt.demo, role: af, mission_critical: true}}
api:
  listen: "127.0.0.1:{}"
store: demo.db
policy: demo.yaml
log: {{level: error}}
)",
                     api_port);
}

std::string demo_policy(double speed) {
  return fmt::format(R"(extends: public-safety

# A small town.
capacity:
  bandwidth: 40 Mbit/s
  subscribers: 400
  hysteresis: {{dwell: {:.0f} ms}}
)",
                     4000 / speed);
}

Expected<void> play_demo(const DemoOptions& options) { return Demo(options).play(); }

}  // namespace bluelight::lab
