// events.

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "directory/records.hpp"
#include "lab/simulator/read/reading.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::simulator {
namespace {

/// Reads events in order of time, so that it knows which incidents are open.
class EventReader {
 public:
  explicit EventReader(const Scenario& scenario) : scenario_(scenario) {}

  std::vector<Dispatch> events;

  void read(const yaml::Node& node) {
    const yaml::Map any = node.map({"at", "incident", "severity", "close", "assign", "to", "role", "members",
                                    "responder_emergency", "immediate_peril", "for", "hold", "stage"});
    Dispatch event{.at = any["at"].duration(), .origin = node.remark("")};
    if (event.at > scenario_.duration) {
      any["at"].fail(fmt::format("the scenario ends at {}", format_duration(scenario_.duration)));
    }
    if (any.find("incident")) {
      event.action = read_incident(node.map({"at", "incident", "severity"}));
    } else if (any.find("close")) {
      event.action = Dispatch::SetIncident{open_incident(node.map({"at", "close"})["close"])};
      open_.erase(any["close"].text());
    } else if (any.find("assign")) {
      event.action = read_assignment(node.map({"at", "assign", "members", "to", "role"}));
    } else if (any.find("hold")) {
      event.action = read_hold(node.map({"at", "hold", "stage", "for"}));
    } else if (any.find("responder_emergency") || any.find("immediate_peril")) {
      return read_emergency(node, event);
    } else {
      node.fail(
          "an event needs one of 'incident', 'close', 'assign', 'responder_emergency', 'immediate_peril' and "
          "'hold'");
    }
    events.push_back(std::move(event));
  }

 private:
  Dispatch::SetIncident read_incident(const yaml::Map& map) {
    return {*open_.insert(reading::read_name(map["incident"])).first,
            static_cast<int>(map["severity"].integer(gravest_severity, least_severity))};
  }

  [[nodiscard]] std::string open_incident(const yaml::Node& node) const {
    if (!open_.contains(node.text()))
      node.fail(fmt::format("no incident {} is open then", in_quotes(node.text())));
    return node.text();
  }

  /// The first so many, or a range such as 11-50; without either, the whole team.
  [[nodiscard]] Dispatch::Members read_members(const yaml::Map& map, std::string_view key) const {
    const std::size_t team = read_team_name(map[key], scenario_);
    const std::size_t size = scenario_.teams[team].members;
    const auto node = map.find("members");
    if (!node) return {team, 0, size};
    const std::vector<std::string_view> ends = split(node->text(), '-');
    const std::int64_t first = ends.size() == 1 ? 1 : parse_integer(trim(ends.front())).value_or(0);
    const std::int64_t last = parse_integer(trim(ends.back())).value_or(0);
    if (ends.size() > 2 || first < 1 || last < first || static_cast<std::size_t>(last) > size) {
      node->fail(fmt::format("expected a number or a range within 1-{}", size));
    }
    return {team, static_cast<std::size_t>(first - 1), static_cast<std::size_t>(last - first + 1)};
  }

  [[nodiscard]] Dispatch::Assign read_assignment(const yaml::Map& map) const {
    Dispatch::Assign assign{read_members(map, "assign"), open_incident(map["to"])};
    map.read("role", assign.role);
    return assign;
  }

  [[nodiscard]] Dispatch::Hold read_hold(const yaml::Map& map) const {
    const std::string& pool = map["hold"].text();
    const auto stage = static_cast<std::size_t>(map["stage"].integer(1, 255));
    std::size_t most_stages = 0;
    for (const auto& policy : scenario_.policies) {
      most_stages = std::max(most_stages, policy->plan.stages.size());
      if (std::ranges::count(policy->pools, pool.substr(0, pool.find(':')), &PoolSpec::name) == 0) {
        map["hold"].fail(fmt::format("policy {} has no pool {}", printable(policy->name), in_quotes(pool)));
      }
    }
    if (stage > most_stages) map["stage"].fail(fmt::format("no policy has more than {} stages", most_stages));
    return {pool, stage - 1, read_length(map["for"])};
  }

  void read_emergency(const yaml::Node& node, Dispatch event) {
    const bool peril = node.find("immediate_peril").has_value();
    const std::string_view key = peril ? "immediate_peril" : "responder_emergency";
    const yaml::Map map = node.map({"at", key, "members", "for"});
    const Dispatch::Members members = read_members(map, key);
    event.action = Dispatch::SetEmergency{members, peril, true};
    events.push_back(event);
    event.at += read_length(map["for"]);
    event.action = Dispatch::SetEmergency{members, peril, false};
    events.push_back(event);
  }

  const Scenario& scenario_;
  std::set<std::string> open_;
};

}  // namespace

std::vector<Dispatch> read_events(const std::vector<yaml::Node>& nodes, const Scenario& scenario) {
  std::vector<yaml::Node> in_order = nodes;
  std::ranges::stable_sort(in_order, {}, [](const yaml::Node& node) {
    const auto at = node.find("at");
    return at ? at->duration() : Duration{};
  });
  EventReader reader(scenario);
  for (const yaml::Node& node : in_order) reader.read(node);
  std::ranges::stable_sort(reader.events, {}, &Dispatch::at);
  return std::move(reader.events);
}

}  // namespace bluelight::simulator
