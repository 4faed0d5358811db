#include <cerrno>
#include <cstring>
#include <fstream>

#include <fmt/format.h>
#include <unistd.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/commands.hpp"
#include "cli/value_option.hpp"
#include "lab/simulator/read/load.hpp"
#include "lab/simulator/report/report.hpp"
#include "lab/simulator/run.hpp"

namespace bluelight::cli {
namespace {

struct SimulationRequest {
  std::string scenario;
  simulator::Overrides overrides;
  std::string format = "table";
  std::string report;
  unsigned jobs = 2;
};

void draw_progress_bar(double done) {
  constexpr int width = 40;
  fmt::print(stderr, "\rSimulating [{:<{}}] {:3.0f}%",
             std::string(static_cast<std::size_t>(done * width), '#'), width, done * 100);
}

Expected<void> write_report(const std::string& path, std::ios::openmode mode, std::string_view page) {
  std::ofstream file(path, mode);
  file << page;
  file.close();
  if (!file) return fail(fmt::format("cannot write {}: {}", printable(path), std::strerror(errno)));
  return {};
}

Expected<void> simulate(const SimulationRequest& request) {
  const auto scenario = simulator::load_scenario(request.scenario, request.overrides);
  if (!scenario) return fail(scenario.error());
  for (const std::string& warning : scenario->warnings) fmt::print(stderr, "warning: {}\n", warning);
  // A wrong path should not cost a whole run, nor a failed run the last report.
  if (!request.report.empty()) {
    if (auto writable = write_report(request.report, std::ios::app, ""); !writable) return writable;
  }

  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  const auto outcomes =
      simulator::compare(*scenario, request.jobs, on_terminal ? draw_progress_bar : nullptr);
  if (on_terminal) fmt::print(stderr, "\r\033[K");
  if (!outcomes) return fail(outcomes.error());
  const auto report = request.format == "json" ? simulator::json_report : simulator::table_report;
  fmt::print("{}", report(*scenario, *outcomes));
  if (request.report.empty()) return {};
  return write_report(request.report, std::ios::trunc, simulator::html_report(*scenario, *outcomes));
}

Expected<double> parse_scale(std::string_view text) {
  auto scale = parse_number(text);
  if (scale && !(*scale > 0 && *scale <= 1e9)) return fail("must be above 0, and at most 1e9");
  return scale;
}

Expected<std::uint64_t> parse_seed(std::string_view text) {
  return parse_integer(text).and_then([](std::int64_t seed) -> Expected<std::uint64_t> {
    if (seed < 0) return fail("must not be negative");
    return seed;
  });
}

Expected<Duration> parse_up_to_a_day(std::string_view text) {
  auto length = parse_duration(text);
  if (length && *length > std::chrono::days{1}) return fail("must be at most 1 d");
  return length;
}

Expected<simulator::DateOrder> parse_date_order(std::string_view text) {
  if (const auto order = from_name<simulator::DateOrder>(lower_case(text))) return *order;
  return fail(unknown_name("order", text, names_of(simulator::DateOrder{})));
}

void add_scenario_options(CLI::App& command, simulator::Overrides& overrides) {
  command
      .add_option("-p,--policy", overrides.policies,
                  "A shipped policy's name or a file; repeat it to compare")
      ->allow_extra_args(false)
      ->type_name("FILE");
  add_value_option(command, "--seed", overrides.seed, parse_seed, "Another draw of the same traffic")
      ->type_name("N");
  add_value_option(command, "--scale", overrides.scale, parse_scale, "Multiplies all traffic")
      ->type_name("N");
  add_value_option(command, "--bandwidth", overrides.bandwidth, parse_bitrate,
                   "The network's, for every policy")
      ->type_name("RATE");
  add_value_option(command, "--subscribers", overrides.subscribers, parse_integer, "Likewise")
      ->type_name("N");
}

std::vector<CLI::Option*> add_replay_options(CLI::App& command, simulator::Overrides& overrides) {
  simulator::ReplayOptions& replay = overrides.replay;
  const auto bound = simulator::parse_replay_bound;
  std::vector<CLI::Option*> options{
      command.add_option("--column", replay.column, "The column of call times")->type_name("NAME"),
      add_value_option(command, "--date-order", replay.date_order, parse_date_order, "How to read 01/02/2024")
          ->type_name("dmy|mdy|ymd"),
      add_value_option(command, "--from", replay.from, bound, "Leave out the calls before this")
          ->type_name("DATE"),
      add_value_option(command, "--until", replay.until, bound, "Leave out those from this on")
          ->type_name("DATE"),
      add_value_option(command, "--holding", overrides.holding, parse_up_to_a_day,
                       "The mean length of a call (2 min)")
          ->type_name("TIME"),
      add_value_option(command, "--spread", replay.spread, parse_up_to_a_day,
                       "Over which a row's calls arrive (1 min)")
          ->type_name("TIME")};
  for (CLI::Option* option : options) option->group("For a CSV file");
  return options;
}

}  // namespace

void add_simulate(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("simulate", "Play a scenario on the engine, and compare policies");
  command.footer(fmt::format(
      "Shipped scenarios:\n  {}\n\nExamples:\n"
      "  bluelight simulate air-crash --policy public-safety --policy mine.yaml --report crash.html\n"
      "  bluelight simulate calls.csv --scale 500 --bandwidth 200Mbit/s --subscribers 2000",
      fmt::join(simulator::shipped_scenarios(), ", ")));
  const auto request = std::make_shared<SimulationRequest>();
  command
      .add_option("scenario", request->scenario,
                  "A shipped scenario's name, a YAML file, or a CSV file of calls")
      ->required()
      ->type_name("SCENARIO");
  add_scenario_options(command, request->overrides);
  command.add_option("--report", request->report, "Also write a page with charts")->type_name("FILE.html");
  command.add_option("--format", request->format, "How to print the result")
      ->check(CLI::IsMember({"table", "json"}));
  command.add_option("-j,--jobs", request->jobs, "Policies to run at once; each takes memory of its own")
      ->check(CLI::Range(1, 16))
      ->capture_default_str();
  on_run(command, [request, for_csv = add_replay_options(command, request->overrides)] {
    for (const CLI::Option* option : for_csv) {
      if (option->empty() || simulator::is_call_table(request->scenario)) continue;
      throw CLI::ValidationError(option->get_name(), "is for a CSV file; a scenario says it under 'traffic'");
    }
    return exit_status(simulate(*request));
  });
}

}  // namespace bluelight::cli
