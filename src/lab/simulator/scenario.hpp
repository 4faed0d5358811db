#pragma once

// What is offered to the network, and when. Times count from the start of the run.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "policy/policy.hpp"

namespace bluelight::simulator {

inline double seconds_in(Duration duration) { return std::chrono::duration<double>(duration).count(); }
inline Duration from_seconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

/// Poisson arrivals. The rate runs straight from each point to the next; the first is at the start of the run
/// and the last at its end.
struct Curve {
  struct Point {
    Duration at{};
    double calls_per_second = 0;
  };

  std::vector<Point> points;
};

/// Calls that really happened.
struct Replay {
  struct Row {
    Duration at{};
    std::optional<Duration> holding;
  };

  std::vector<Row> rows;  ///< In order of time.
  Duration spread{};      ///< The calls that a row stands for fall within this long after it.
  std::string starts;     ///< The date and time of the run's start, by the file's clock.
};

enum class Distribution : std::uint8_t { exponential, fixed, lognormal };
constexpr auto names_of(Distribution /*tag*/) { return names("exponential", "fixed", "lognormal"); }

struct Holding {
  Duration mean = std::chrono::minutes{2};
  Distribution distribution = Distribution::exponential;
  double sigma = 1;  ///< Of a log-normal one's logarithm.
};

struct Retry {
  Share chance;      ///< Of dialling again after a refusal or a drop.
  Share when_cut;    ///< The same after a holding-time limit.
  Duration after{};  ///< The mean pause.
  unsigned most = 0;
};

/// The groups in which results are compared.
enum class CallKind : std::uint8_t { emergency, mc_voice, responder, commercial };
constexpr auto names_of(CallKind /*tag*/) {
  return names("emergency", "mc-voice", "responder", "commercial");
}
inline constexpr std::size_t call_kinds = names_of(CallKind{}).size();

/// Calls of one sort.
struct Traffic {
  struct Place {
    Location location;
    double weight = 1;
  };

  std::string name;
  CallKind kind = CallKind::commercial;
  std::string category;             ///< Of the devices; empty for the policy's default.
  std::string emergency_service;    ///< Such as "sos.ambulance".
  std::optional<std::size_t> team;  ///< Whose members make the calls.
  std::string application;          ///< "mcptt", "mcvideo" or empty.
  std::optional<Bitrate> audio;
  std::optional<Bitrate> video;
  std::vector<Place> places;  ///< At least one. A team's calls come from where its members are.

  std::variant<Curve, Replay> arrivals;
  double scale = 1;
  Holding holding;
  Retry retry;
};

/// Responders, each signed in on a device.
struct Team {
  std::string name;
  std::size_t members = 0;
  UserType type = UserType::primary;
  std::string category;
  std::vector<Location> locations;  ///< At least one. Members take them in turn.
};

/// What a dispatcher or an operator does.
struct Dispatch {
  struct Members {
    std::size_t team = 0;
    std::size_t first = 0;
    std::size_t count = 0;
  };
  struct SetIncident {
    std::string incident;
    std::optional<int> severity;  ///< Without it, the incident is closed.
  };
  struct Assign {
    Members members;
    std::string incident;
    IncidentRole role = IncidentRole::operations;
  };
  struct SetEmergency {
    Members members;
    bool peril = false;  ///< Immediate Peril, and not Responder Emergency.
    bool raised = true;
  };
  struct Hold {
    std::string pool;
    StageIndex stage = 0;
    Duration lasts{};
  };

  Duration at{};
  std::variant<SetIncident, Assign, SetEmergency, Hold> action;
  std::string origin;  ///< "FILE:LINE: events: ", to put before an error.
};

struct Scenario {
  std::string name;
  std::string description;
  Duration duration{};  ///< In which calls arrive. The run goes on until the last is over.
  std::uint64_t seed = 1;
  std::vector<std::shared_ptr<const Policy>> policies;  ///< Each with the scenario's capacity and pools.
  std::vector<Team> teams;
  std::vector<Traffic> traffic;
  std::vector<Dispatch> events;          ///< In order of time.
  std::optional<std::int64_t> circuits;  ///< Compare the blocking with Erlang B's for this many.
  std::vector<std::string> warnings;
};

}  // namespace bluelight::simulator
