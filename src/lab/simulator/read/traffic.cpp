// responders and traffic.

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "lab/simulator/read/reading.hpp"
#include "lab/simulator/read/replay.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::simulator {
namespace {

using yaml::Map;
using yaml::Node;

constexpr Duration longest_call = std::chrono::days{1};

double read_amount(const Node& node, double most) {
  const double amount = node.number();
  if (!(amount >= 0 && amount <= most)) node.fail(fmt::format("must be from 0 to {}", most));
  return amount;
}

/// "2,000,000" and "2 million" too.
Expected<double> parse_count(std::string_view text) {
  const auto whole = parse_integer(text);
  auto count = whole ? Expected<double>(static_cast<double>(*whole)) : parse_number(text);
  if (count && !(*count >= 0 && *count <= 1e12)) return fail(in_quotes(text) + " is not from 0 to 1e12");
  return count;
}

/// In calls a second.
Expected<double> parse_call_rate(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, '/');
  const std::string_view unit = trim(parts.back());
  const auto period =
      parse_duration(unit).or_else([&](auto&&) { return parse_duration(fmt::format("1 {}", unit)); });
  if (parts.size() != 2 || !period || *period == Duration{}) {
    return fail(in_quotes(text) + " is not a rate such as 20/s, 90/min or 300/h");
  }
  std::string_view count = trim(parts.front());
  if (count.ends_with("calls")) count = trim(count.substr(0, count.size() - 5));
  return parse_count(count).map([&](double calls) { return calls / seconds_in(*period); });
}

/// One value, or a value at each of some times. Before the first and after the last it is level.
Curve read_curve(const Node& node, Expected<double> (*parse)(std::string_view), double unit, Duration end) {
  if (end == Duration{}) node.fail("a scenario with arrival curves needs a 'duration'");
  Curve curve;
  std::vector<Curve::Point>& points = curve.points;
  if (!node.is_map()) points.push_back({{}, node.parsed(parse) * unit});
  for (const yaml::Entry& entry : node.is_map() ? node.entries() : std::vector<yaml::Entry>{}) {
    const Duration at = entry.key.duration();
    if (!points.empty() && at <= points.back().at)
      entry.key.fail("each time must be later than the one before");
    if (at > end) entry.key.fail(fmt::format("the scenario ends at {}", format_duration(end)));
    points.push_back({at, entry.value.parsed(parse) * unit});
  }
  if (points.empty()) node.fail("a curve needs a point, such as {0 s: 100}");
  if (points.front().at > Duration{}) points.insert(points.begin(), {{}, points.front().calls_per_second});
  if (points.back().at < end) points.push_back({end, points.back().calls_per_second});
  return curve;
}

Replay read_replayed(const Node& node, Duration end) {
  ReplayOptions options;
  if (node.is_map()) {
    const Map map = node.map({"file", "column", "date_order", "from", "until", "where", "spread"});
    map.read("column", options.column);
    map.read("date_order", options.date_order);
    map.read("spread", options.spread);
    if (options.spread > longest_call) map["spread"].fail("must be at most 1 d");
    if (const auto from = map.find("from")) options.from = from->parsed(parse_replay_bound);
    if (const auto until = map.find("until")) options.until = until->parsed(parse_replay_bound);
    for (const auto& [column, start] : map.entries("where"))
      options.where.emplace_back(column.text(), start.text());
  }
  auto replay = read_replay((node.is_map() ? Map(node)["file"] : node).path(), options);
  if (!replay) node.fail(replay.error());
  if (end != Duration{}) std::erase_if(replay->rows, [&](const Replay::Row& row) { return row.at >= end; });
  if (replay->rows.empty()) node.fail("its first call comes after the scenario's end");
  return std::move(*replay);
}

Holding read_holding(const Node& node) {
  if (!node.is_map()) return {read_length(node, longest_call)};
  const Map map = node.map({"mean", "distribution", "sigma"});
  Holding holding{read_length(map["mean"], longest_call)};
  map.read("distribution", holding.distribution);
  if (const auto sigma = map.find("sigma")) {
    if (holding.distribution != Distribution::lognormal)
      sigma->fail("only 'distribution: lognormal' has one");
    holding.sigma = read_amount(*sigma, 2);
  }
  return holding;
}

Retry read_retry(const Node& node) {
  const Map map = node.map({"chance", "after", "at_most", "when_cut"});
  Retry retry{.chance = map["chance"].share(), .after = read_length(map["after"], longest_call), .most = 3};
  map.read("at_most", retry.most, 0, 100);
  map.read("when_cut", retry.when_cut);
  return retry;
}

/// A list of cells, or a map from each to its weight.
std::vector<Traffic::Place> read_places(const Map& map) {
  Area tracking_area;
  map.read("tracking_area", tracking_area);
  const auto cells = map.find("cells");
  if (!cells) return {{.location = {tracking_area, {}}}};
  std::vector<Traffic::Place> places;
  if (cells->is_map()) {
    for (const auto& [cell, weight] : cells->entries()) {
      places.push_back(
          {{tracking_area, cell.parsed(Area::parse)}, static_cast<double>(weight.integer(1, 1'000'000))});
    }
  } else {
    for (const Node& cell : cells->items()) places.push_back({{tracking_area, cell.parsed(Area::parse)}});
  }
  if (places.empty()) cells->fail("the list is empty");
  return places;
}

std::string read_category(const Map& map, const Scenario& scenario) {
  const auto node = map.find("category");
  if (!node) return {};
  for (const auto& policy : scenario.policies) {
    const auto category = policy->plan.find_category(node->text());
    if (category == policy->plan.emergency) node->fail("for emergency calls, write 'emergency: sos'");
    if (category) continue;
    std::vector<std::string_view> known;
    for (const Category& each : policy->plan.categories) known.emplace_back(each.name);
    node->fail(fmt::format("in policy {}: {}", printable(policy->name),
                           unknown_name("category", node->text(), known)));
  }
  return node->text();
}

void read_callers(const Map& map, const Scenario& scenario, Traffic& traffic) {
  traffic.category = read_category(map, scenario);
  traffic.places = read_places(map);
  if (const auto service = map.find("emergency")) {
    traffic.kind = CallKind::emergency;
    traffic.emergency_service = service->is("true") ? "sos" : reading::read_service(*service);
  }
  const auto team = map.find("responders");
  if (const auto application = map.find("application")) {
    if (!team) application->fail("only calls of 'responders' name an application");
    constexpr auto applications = names("mcptt", "mcvideo");
    traffic.application = applications[application->one_of(applications, "application")];
  }
  if (!team) return;
  for (const std::string_view key : {"category", "emergency", "cells", "tracking_area"}) {
    if (map.find(key)) map[key].fail("does not go with 'responders', whose team says who and where they are");
  }
  traffic.team = read_team_name(*team, scenario);
  traffic.kind = traffic.application == "mcptt" ? CallKind::mc_voice : CallKind::responder;
}

std::optional<Bitrate> read_medium(const Map& map, std::string_view key, std::optional<Bitrate> usual) {
  const auto node = map.find(key);
  if (!node) return usual;
  if (node->is("none")) return std::nullopt;
  const Bitrate rate = node->bitrate();
  if (rate == Bitrate{} || rate > mbit_s(1000)) node->fail("must be above 0 and at most 1 Gbit/s, or 'none'");
  return rate;
}

template <class Named>
std::string read_new_name(const Node& node, const std::vector<Named>& before, std::string name) {
  if (std::ranges::count(before, name, &Named::name) != 0) node.fail(in_quotes(name) + " stands twice");
  return name;
}

}  // namespace

Duration read_length(const Node& node, Duration longest) {
  const Duration length = node.duration();
  if (length <= Duration{}) node.fail("must be more than 0 s");
  if (length > longest)
    node.fail(fmt::format("must be at most {} d", std::chrono::floor<std::chrono::days>(longest).count()));
  return length;
}

std::size_t read_team_name(const Node& node, const Scenario& scenario) {
  if (scenario.teams.empty()) node.fail("the scenario has no 'responders'");
  return reading::position_by_name(node, scenario.teams, "team");
}

Team read_team(const Node& node, const Scenario& scenario) {
  const Map map = node.map({"name", "members", "type", "category", "cells", "tracking_area"});
  Team team{.name = read_new_name(map["name"], scenario.teams, reading::read_name(map["name"])),
            .members = static_cast<std::size_t>(map["members"].integer(1, 1'000'000)),
            .category = read_category(map, scenario)};
  map.read("type", team.type);
  if (team.type == UserType::commercial) map["type"].fail("responders are 'primary' or 'secondary'");
  if (const auto cells = map.find("cells"); cells && cells->is_map())
    cells->fail("a team's cells have no weights");
  for (const Traffic::Place& place : read_places(map)) team.locations.push_back(place.location);
  return team;
}

Traffic read_traffic(const Node& node, const Scenario& scenario) {
  const Map map =
      node.map({"name", "category", "emergency", "responders", "application", "audio", "video", "cells",
                "tracking_area", "rate", "erlangs", "replay", "scale", "holding", "retry"});
  Traffic traffic{.name = read_new_name(map["name"], scenario.traffic, map["name"].text()),
                  .audio = read_medium(map, "audio", kbit_s(32)),
                  .video = read_medium(map, "video", std::nullopt)};
  if (!traffic.audio && !traffic.video) node.fail("a call needs 'audio' or 'video'");
  read_callers(map, scenario, traffic);
  if (const auto holding = map.find("holding")) traffic.holding = read_holding(*holding);
  if (const auto retry = map.find("retry")) traffic.retry = read_retry(*retry);
  if (const auto scale = map.find("scale")) {
    traffic.scale = read_amount(*scale, largest_scale);
    if (traffic.scale == 0) scale->fail("must be above 0");
  }

  const auto given = [&](std::string_view key) { return map.find(key).has_value(); };
  if (std::ranges::count_if(names("rate", "erlangs", "replay"), given) != 1) {
    node.fail("traffic needs one of 'rate', 'erlangs' and 'replay'");
  }
  if (given("rate")) {
    traffic.arrivals = read_curve(map["rate"], parse_call_rate, 1, scenario.duration);
  } else if (given("erlangs")) {
    traffic.arrivals =
        read_curve(map["erlangs"], parse_count, 1 / seconds_in(traffic.holding.mean), scenario.duration);
  } else {
    traffic.arrivals = read_replayed(map["replay"], scenario.duration);
  }
  return traffic;
}

}  // namespace bluelight::simulator
