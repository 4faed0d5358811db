#include "lab/load/load.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include "base/units.hpp"
#include "cli/commands.hpp"
#include "cli/value_option.hpp"

namespace bluelight::cli {
namespace {

Expected<std::size_t> parse_load_count(std::string_view text) {
  constexpr std::int64_t most = 1'000'000'000'000;
  const auto count = parse_integer(text);
  if (!count) return fail(count.error());
  if (*count < 0 || *count > most) return fail(fmt::format("must be from 0 to {}", most));
  return static_cast<std::size_t>(*count);
}

void add_load_peers(CLI::App& command, lab::LoadOptions& options) {
  options.gateway.pcrf = {.host = "127.0.0.9"};
  add_value_option(command, "--connect", options.gateway.pcrf, diameter::Endpoint::parse, "The PCRF")
      ->type_name("ADDRESS")
      ->default_str(options.gateway.pcrf.text());
  command.add_option("--gateway", options.gateway.identity, "Our identity on Gx")->capture_default_str();
  command.add_option("--af", options.af.identity, "Our identity on Rx")->capture_default_str();
  command.add_option("--realm", options.gateway.realm, "Our realm")->capture_default_str();
  add_value_option(command, "--timeout", options.gateway.timeout, parse_duration, "For a link or an answer")
      ->default_str(format_duration(options.gateway.timeout));
  command.add_option("--api", options.api, "Bluelight's REST API, for categories, responders and stages")
      ->type_name("URL");
  command.add_option("--token", options.token, "An admin token for it")->envname("BLUELIGHT_TOKEN");
}

void add_load_traffic(CLI::App& command, lab::LoadOptions& options) {
  const auto count = [&](const std::string& name, std::size_t& value, const std::string& help) {
    return add_value_option(command, name, value, parse_load_count, help)
        ->type_name("N")
        ->default_str(value != 0 ? std::to_string(value) : "");
  };
  const auto rate = [&](const std::string& name, double& value, const std::string& help) {
    return command.add_option(name, value, help)
        ->check(CLI::Range(0.001, 1e7).description(""))
        ->type_name("N");
  };
  count("--devices", options.devices, "Devices to attach");
  count("--held", options.held, "Calls that last the whole run");
  add_value_option(command, "--mix", options.mix, lab::parse_mix,
                   "Shares of voice, video, mcptt, emergency and subscriber categories")
      ->default_str("voice=100%");
  command.add_flag("--keep", options.keep, "Leave the devices and held calls in the PCRF");
  command.add_flag("--reuse", options.reuse, "Use those that an earlier run has left");

  auto* closed = count("--in-flight", options.in_flight, "Closed loop: calls under way at once");
  auto* open = rate("--rate", options.rate, "Open loop: calls a second")->excludes(closed);
  auto* timed =
      add_value_option(command, "--duration", options.duration, parse_duration, "How long to measure")
          ->default_str(format_duration(options.duration));
  auto* counted = count("--calls", options.calls, "Stop after this many calls instead")->excludes(timed);
  auto* emergencies =
      rate("--emergency-rate", options.emergency_rate, "Emergency calls a second beside the load");
  auto* raises = rate("--responder-rate", options.responder_rate, "Responder Emergencies a second over REST");
  auto* held = command
                   .add_option("--hold-stage", options.hold_stage,
                               "Force this stage, and measure until calls stop changing")
                   ->excludes(timed, counted);
  count("--burst", options.burst, "Write this many calls at once, and an emergency call behind them")
      ->excludes(closed, open, timed, counted, emergencies, raises, held);
}

int generate_load(lab::LoadOptions options, bool as_json) {
  const std::string af_identity = options.af.identity;
  options.af = options.gateway;
  options.af.identity = af_identity;
  if (const auto valid = options.check(); !valid) throw CLI::ValidationError(valid.error());

  // What matters of the links comes back as the run's error.
  spdlog::set_level(spdlog::level::err);
  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  const auto report = lab::run_load(options, [on_terminal](std::string_view step, double done) {
    if (on_terminal) fmt::print(stderr, "\r\033[K{} {:3.0f}%", step, done * 100);
  });
  if (on_terminal) fmt::print(stderr, "\r\033[K");
  return exit_status(
      report.map([&](const auto& done) { fmt::print("{}", as_json ? done.json() : done.table()); }));
}

}  // namespace

void add_load(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("load", "Drive a PCRF with calls over Gx and Rx, and measure it");
  command.footer(
      "Example:\n  bluelight load --connect 127.0.0.9:3868 --rate 5000 --emergency-rate 50 --duration 30s");
  const auto options = std::make_shared<lab::LoadOptions>();
  const auto format = std::make_shared<std::string>("table");
  add_load_peers(command, *options);
  add_load_traffic(command, *options);
  command.add_option("--format", *format, "How to print the result")->check(CLI::IsMember({"table", "json"}));
  on_run(command, [options, format] { return generate_load(*options, *format == "json"); });
}

}  // namespace bluelight::cli
