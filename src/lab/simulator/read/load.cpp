#include "lab/simulator/read/load.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "base/text.hpp"
#include "lab/simulator/arrivals.hpp"
#include "lab/simulator/read/reading.hpp"
#include "policy/layers.hpp"
#include "policy/load.hpp"
#include "policy/read/reading.hpp"

namespace bluelight {
std::span<const EmbeddedFile> shipped_scenario_files();
}

namespace bluelight::simulator {
namespace {

constexpr auto usual_policies = names("first-come-first-served", "es-reference", "public-safety");
constexpr std::size_t most_policies = 16;
constexpr std::size_t most_sorts = 256;
constexpr std::size_t most_responders = 1'000'000;
constexpr double most_calls = 1e9;

std::string_view file_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

/// What every policy is given: the scenario's network, and then the command line's.
std::vector<yaml::Node> network_of(const yaml::Map& root, const Overrides& overrides) {
  static_cast<void>(root.map("capacity", {"bandwidth", "calls", "subscribers", "mix"}));
  yaml::Node network = root.node();
  for (const yaml::Entry& entry : root.node().entries()) {
    if (!entry.key.is("capacity") && !entry.key.is("pools")) network = network.without(entry.key.text());
  }
  std::vector<yaml::Node> changes{network};
  if (overrides.bandwidth) {
    changes.push_back(yaml::parse(
        fmt::format("capacity: {{bandwidth: {} bit/s}}", overrides.bandwidth->bit_s), "--bandwidth"));
  }
  if (overrides.subscribers) {
    changes.push_back(
        yaml::parse(fmt::format("capacity: {{subscribers: {}}}", *overrides.subscribers), "--subscribers"));
  }
  return changes;
}

yaml::Node policy_document_at(const yaml::Node& node) {
  if (node.is_map()) return node;
  const auto document = policy_document(is_shipped_policy(node.text()) ? node.text() : node.path());
  if (!document) node.fail(document.error());
  return *document;
}

void read_policies(const yaml::Map& root, const Overrides& overrides, Scenario& scenario) {
  std::vector<yaml::Node> documents;
  std::vector<std::string> named = overrides.policies;
  if (named.empty())
    std::ranges::transform(root.items("policies"), std::back_inserter(documents), policy_document_at);
  if (named.empty() && documents.empty()) named.assign(usual_policies.begin(), usual_policies.end());
  for (const std::string& name : named) {
    auto document = policy_document(name);
    if (!document) throw yaml::Error(document.error());
    documents.push_back(std::move(*document));
  }
  if (documents.size() > most_policies)
    throw yaml::Error(fmt::format("at most {} policies can be compared", most_policies));

  const std::vector<yaml::Node> network = network_of(root, overrides);
  std::vector<std::string> names_so_far;
  for (const yaml::Node& document : documents) {
    Policy policy = read_policy_under(document, network);
    names_so_far.push_back(policy.name);
    if (const auto namesakes = std::ranges::count(names_so_far, policy.name); namesakes > 1) {
      policy.name += fmt::format("-{}", namesakes);
    }
    for (const std::string& warning : policy.warnings) {
      if (std::ranges::count(scenario.warnings, warning) == 0) scenario.warnings.push_back(warning);
    }
    scenario.policies.push_back(std::make_shared<const Policy>(std::move(policy)));
  }
}

/// With no duration of its own, a scenario lasts as long as its replays.
void fit_to_replays(Scenario& scenario) {
  for (const Traffic& traffic : scenario.traffic) {
    const auto* replay = std::get_if<Replay>(&traffic.arrivals);
    if (replay == nullptr) continue;
    const Duration end = replay->rows.back().at + std::max<Duration>(replay->spread, std::chrono::seconds{1});
    scenario.duration = std::max(scenario.duration, end);
    if (end > longest_run)
      throw yaml::Error(fmt::format("the calls of {} span more than 20 years", in_quotes(traffic.name)));
  }
}

void apply_overrides(const Overrides& overrides, Scenario& scenario) {
  scenario.seed = overrides.seed.value_or(scenario.seed);
  double calls = 0;
  for (Traffic& traffic : scenario.traffic) {
    traffic.scale *= overrides.scale;
    calls += expected_calls(traffic);
  }
  if (calls > most_calls) {
    throw yaml::Error(
        fmt::format("that is {:.3g} calls, and a run may have 1e9; lower the traffic or the scale", calls));
  }
}

std::int64_t read_circuits(const yaml::Node& node, const Scenario& scenario) {
  const Traffic& traffic = scenario.traffic.front();
  const auto* curve = std::get_if<Curve>(&traffic.arrivals);
  const auto differ = [](const Curve::Point& a, const Curve::Point& b) {
    return a.calls_per_second != b.calls_per_second;
  };
  if (scenario.traffic.size() > 1 || curve == nullptr || traffic.retry.most > 0 ||
      std::ranges::adjacent_find(curve->points, differ) != curve->points.end()) {
    node.fail("Erlang B holds only for one sort of traffic, at a steady rate, with no retries");
  }
  return node.map({"circuits"})["circuits"].integer(1, 10'000'000);
}

Scenario read_scenario(const yaml::Node& document, const Overrides& overrides) {
  const yaml::Map root = document.map({"name", "description", "duration", "seed", "policies", "capacity",
                                       "pools", "responders", "traffic", "events", "erlang_b"});
  Scenario scenario{.name = std::string(file_name(document.file()))};
  root.read("name", scenario.name);
  root.read("description", scenario.description);
  root.read("seed", scenario.seed, 0, INT64_MAX);
  if (const auto duration = root.find("duration")) scenario.duration = read_length(*duration);
  read_policies(root, overrides, scenario);
  std::size_t responders = 0;
  for (const yaml::Node& node : root.items("responders")) {
    scenario.teams.push_back(read_team(node, scenario));
    reading::limit_count(node, scenario.teams.size(), most_sorts);
    reading::limit_count(node, responders += scenario.teams.back().members, most_responders);
  }
  for (const yaml::Node& node : root["traffic"].items()) {
    scenario.traffic.push_back(read_traffic(node, scenario));
    reading::limit_count(node, scenario.traffic.size(), most_sorts);
  }
  if (scenario.traffic.empty()) root["traffic"].fail("the list is empty");
  fit_to_replays(scenario);
  scenario.events = read_events(root.items("events"), scenario);
  if (const auto node = root.find("erlang_b")) scenario.circuits = read_circuits(*node, scenario);
  apply_overrides(overrides, scenario);
  return scenario;
}

Scenario scenario_of_calls(const std::string& path, Replay replay, const Overrides& overrides) {
  Scenario scenario{.name = std::string(file_name(path)),
                    .description = fmt::format("{} rows replayed as emergency voice calls, {} for each.",
                                               replay.rows.size(), overrides.scale)};
  read_policies(yaml::Map(yaml::parse("{}", path)), overrides, scenario);
  scenario.traffic.push_back({.name = "emergency",
                              .kind = CallKind::emergency,
                              .emergency_service = "sos",
                              .audio = kbit_s(32),
                              .places = {{}},
                              .arrivals = std::move(replay),
                              .holding = {overrides.holding.value_or(Holding{}.mean)}});
  fit_to_replays(scenario);
  apply_overrides(overrides, scenario);
  return scenario;
}

}  // namespace

std::vector<std::string_view> shipped_scenarios() {
  std::vector<std::string_view> found;
  for (const EmbeddedFile& file : shipped_scenario_files())
    found.push_back(file.name.substr(0, file.name.rfind('.')));
  return found;
}

bool is_call_table(std::string_view path) {
  const std::string lower = lower_case(path);
  return lower.ends_with(".csv") || lower.ends_with(".tsv") || lower.ends_with(".txt");
}

Expected<Scenario> load_scenario(const std::string& name_or_path, const Overrides& overrides) {
  if (const auto text = find_embedded(shipped_scenario_files(), name_or_path + ".yaml")) {
    return scenario_from_text(*text, name_or_path, overrides);
  }
  if (is_call_table(name_or_path)) {
    return read_replay(name_or_path, overrides.replay).and_then([&](Replay replay) {
      return yaml::attempt([&] { return scenario_of_calls(name_or_path, std::move(replay), overrides); });
    });
  }
  const auto bytes = read_file(name_or_path, yaml::largest_file);
  if (bytes) return scenario_from_text(*bytes, name_or_path, overrides);
  if (name_or_path.find_first_of("./") != std::string::npos) return fail(bytes.error());
  return fail(fmt::format("{}; {}", bytes.error(),
                          unknown_name("shipped scenario", name_or_path, shipped_scenarios())));
}

Expected<Scenario> scenario_from_text(std::string_view text, const std::string& file,
                                      const Overrides& overrides) {
  return yaml::attempt([&] { return read_scenario(yaml::parse(text, file), overrides); });
}

}  // namespace bluelight::simulator
