// The files that operators write: policies, settings, scenarios and their tables of calls.

#include "yaml/yaml.hpp"

#include <algorithm>
#include <cctype>

#include "base/text.hpp"
#include "daemon/tunables.hpp"
#include "fuzz/rig/core.hpp"
#include "fuzz/rig/target.hpp"
#include "lab/simulator/read/load.hpp"
#include "policy/explain.hpp"
#include "policy/load.hpp"
#include "records/open5gs_policy.hpp"

namespace bluelight::fuzz {
namespace {

Seeds both(Seeds first, const Seeds& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

void visit_all(const yaml::Node& node) {
  require_cause(node.remark("a remark"));
  if (node.is_list()) std::ranges::for_each(node.items(), visit_all);
  if (!node.is_map()) return;
  for (const yaml::Entry& entry : node.entries()) {
    require(node.find(entry.key.text()).has_value(), "a key is found by its text", entry.key.text());
    visit_all(entry.value);
  }
}

void fuzz_yaml(std::string_view input) {
  accepted(yaml::attempt([&] {
    const yaml::Node root = yaml::parse(input, "file");
    visit_all(root.merged(root));
    return true;
  }));
}

void require_usable(const Policy& policy) {
  for (const std::string& warning : policy.warnings) require_cause(warning);
  for (const PolicyTest& test : policy.tests) {
    for (const std::string& failure : test.failures) require_cause(failure);
  }
  for (const PoolSpec& pool : policy.pools) {
    for (const CapacityRow& row : capacity_of(policy.plan, pool)) {
      require(row.sessions >= 0 && row.limit.value_or(Bitrate{}).bit_s >= 0, "no capacity is negative");
    }
  }
  const Attributes caller = CallerSketch(policy).attributes();
  for (StageIndex stage = 0; stage < policy.plan.stages.size(); ++stage) {
    require(!findings(policy, explain(policy, caller, stage)).empty(), "any stage can be explained");
  }
}

/// A policy that loads must also carry calls: those that a reload finds, and new ones.
void fuzz_policy(std::string_view input) {
  const LoadedPolicy policy = policy_from_text(input);
  if (!policy) return require_cause(policy.error().text());
  require_usable(**policy);
  Core core;
  core.place_calls();
  core.engine().change_policy(*policy, core.now());
  core.place_calls();
  core.pass(std::chrono::minutes{10});
  core.require_restart();
}

Seeds policy_seeds() { return both(files("policy/*.yaml"), examples("docs/policy.md", "yaml")); }

void fuzz_open5gs_policy(std::string_view input) {
  const auto converted = records::convert_open5gs_policy(input, "pcrf.yaml");
  if (!accepted(converted)) return;
  for (const std::string& warning : converted->warnings) require_cause(warning);
  const LoadedPolicy policy = policy_from_text(converted->yaml);
  require(policy.has_value(), "a converted policy loads", policy ? "" : policy.error().text());
}

/// Settings and scenarios name other files, and no run may look outside its own folder.
bool stays_in_folder(std::string_view input) {
  if (input.find("..") != std::string_view::npos || input.find('\\') != std::string_view::npos) return false;
  for (std::size_t at = input.find('/'); at != std::string_view::npos; at = input.find('/', at + 1)) {
    const bool after_word = at > 0 && std::isalnum(static_cast<unsigned char>(input[at - 1])) != 0;
    if (at > 3 && input.substr(at - 2, 4) == "s://") {
      ++at;
    } else if (!after_word) {
      return false;
    }
  }
  return true;
}

void fuzz_settings(std::string_view input) {
  if (!stays_in_folder(input)) return;
  auto settings = daemon::read_settings(scratch_file("bluelight.yaml", input));
  if (!accepted(settings)) return;
  for (const daemon::Timer& timer : daemon::timers_of(*settings)) {
    require(*timer.value >= timer.least && *timer.value <= timer.most, "a timer is within bounds", timer.key);
  }
  for (const daemon::Limit& limit : daemon::limits_of(*settings)) {
    const auto value = static_cast<std::int64_t>(*limit.value);
    require(value >= limit.least && value <= limit.most, "a limit is within bounds", limit.key);
  }
}

Seeds settings_seeds() { return examples("docs/settings.md", "yaml"); }

void fuzz_scenario(std::string_view input) {
  if (!stays_in_folder(input)) return;
  static const std::string calls = scratch_file("calls.csv", "time,type\n2018-11-15 16:30,EMS\n");
  const auto scenario = simulator::scenario_from_text(input, calls.substr(0, calls.rfind('/')) + "/scenario");
  if (!accepted(scenario)) return;
  require(!scenario->policies.empty() && !scenario->traffic.empty(), "a scenario has a policy and traffic");
  require(scenario->duration > Duration{}, "a scenario takes time");
}

/// Each with the shortest policy, in place of the three that are compared by default.
Seeds scenario_seeds() {
  Seeds seeds = both(files("policy/scenarios/*.yaml"), examples("docs/simulator.md", "yaml"));
  for (std::string& seed : seeds) {
    if (seed.find("policies:") == std::string::npos) seed += "policies: es-reference\n";
  }
  return seeds;
}

void fuzz_call_table(std::string_view input) {
  const auto replay = simulator::read_replay(scratch_file("table.csv", input), {});
  if (!accepted(replay)) return;
  require(!replay->rows.empty() && replay->rows.front().at == Duration{}, "a replay starts with a call");
  require(std::ranges::is_sorted(replay->rows, {}, [](const auto& row) { return row.at; }),
          "its calls are in order");
}

}  // namespace

std::vector<Target> yaml_targets() {
  return {{"yaml", fuzz_yaml, Form::text, 500, settings_seeds},
          {"policy", fuzz_policy, Form::text, 60, policy_seeds},
          {"open5gs-policy", fuzz_open5gs_policy, Form::text, 60},
          {"settings", fuzz_settings, Form::text, 300, settings_seeds},
          {"scenario", fuzz_scenario, Form::text, 60, scenario_seeds},
          {"call-table", fuzz_call_table, Form::text, 500}};
}

}  // namespace bluelight::fuzz
