#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/commands.hpp"
#include "cli/policy_option.hpp"
#include "cli/sheet.hpp"
#include "policy/calculators.hpp"
#include "policy/capacity.hpp"

namespace bluelight::cli {
namespace {

/// An option whose text goes through `parse`, once for each time that it is given.
template <class Parser, class Receiver>
CLI::Option& add_parsed_option(CLI::App& command, const std::string& name, const std::string& help,
                               const Parser& parse, const Receiver& receive) {
  const auto read = [name, parse = std::decay_t<const Parser&>(parse),
                     receive](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
      const auto value = parse(text);
      if (!value) throw CLI::ValidationError(name, value.error());
      receive(*value);
    }
  };
  return *command.add_option_function<std::vector<std::string>>(name, read, help)->allow_extra_args(false);
}

Expected<double> parse_positive(std::string_view text) {
  auto number = parse_number(text);
  if (number && (*number < 1e-9 || *number > 1e9))
    return fail(in_quotes(text) + " is not between 1e-9 and 1e9");
  return number;
}

std::string in_milliseconds(Duration time) {
  return fmt::format("{}", std::chrono::duration<double, std::milli>(time).count());
}

// plan capacity

struct CapacityRequest {
  std::string policy;
  std::string pool = "default";
  SheetFormat format = SheetFormat::table;
};

std::string capacity_title(const Policy& policy, const PoolSpec& pool) {
  std::string title = fmt::format("{}, pool {}", policy.name, pool.name);
  if (const auto& rates = pool.bandwidth) {
    title += ", " + format_bitrate(std::min(rates->uplink, rates->downlink));
    if (rates->uplink != rates->downlink) title += " in the narrower direction";
  }
  if (pool.calls) title += fmt::format(", {} calls", *pool.calls);
  if (policy.accounting == Accounting::granted) {
    title +=
        "\nCalls are counted by the bit rates that they are granted; these sessions are at the nominal rate.";
  }
  return title;
}

Sheet capacity_sheet(const Policy& policy, const PoolSpec& pool, bool with_shares) {
  Sheet sheet{.title = capacity_title(policy, pool),
              .columns = {{"stage", "Stage"},
                          {"category", "Category", false},
                          {"qci", "QCI"},
                          {"kbit_s", "kbit/s"},
                          {"limit_mbyte_s", "Limit, MB/s"},
                          {"sessions", "Sessions"}}};
  if (with_shares) sheet.columns.push_back({"share", "Share"});
  for (const CapacityRow& row : capacity_of(policy.plan, pool)) {
    const Allowance& allowance = policy.plan.allowance(row.stage, row.category);
    const Level& level = policy.plan.levels[allowance.level];
    const auto unless_barred = [&](double value) { return allowance.barred ? "" : fmt::format("{}", value); };
    sheet.rows.push_back({std::to_string(row.stage + 1), policy.plan.categories[row.category].name,
                          unless_barred(level.audio_qci.value),
                          unless_barred(static_cast<double>(level.nominal.bit_s) / 1e3),
                          row.limit ? fmt::format("{:.2f}", static_cast<double>(row.limit->bit_s) / 8e6) : "",
                          std::to_string(row.sessions)});
    if (!with_shares) continue;
    const double share = 100 * static_cast<double>(allowance.share.parts) / Share::whole;
    sheet.rows.back().push_back(allowance.barred ? "barred" : fmt::format("{:.2f}%", share));
  }
  return sheet;
}

int run_plan_capacity(const CapacityRequest& request) {
  const auto policy = open_policy(request.policy);
  if (!policy) return exit_failure;
  std::vector<std::string_view> pools;
  for (const PoolSpec& pool : policy->pools) {
    pools.emplace_back(pool.name);
    if (pool.name != request.pool) continue;
    capacity_sheet(*policy, pool, request.format == SheetFormat::table).print(request.format);
    return exit_success;
  }
  throw CLI::ValidationError("--pool", unknown_name("pool", request.pool, pools));
}

void add_plan_capacity(CLI::App& plan) {
  CLI::App& command = *plan.add_subcommand("capacity", "Each category's limit in each stage");
  command.footer("Example:\n  bluelight plan capacity --policy es-reference --format csv");
  const auto request = std::make_shared<CapacityRequest>();
  add_policy_option(command, request->policy);
  command.add_option("--pool", request->pool, "One of the policy's pools")
      ->type_name("NAME")
      ->default_str(request->pool);
  add_format_option(command, request->format);
  on_run(command, [request] { return run_plan_capacity(*request); });
}

// plan holding-time

struct HoldingRequest {
  std::vector<Duration> limits;
  std::vector<double> loads;
  double vulnerability = 1;
  SheetFormat format = SheetFormat::table;
};

Sheet holding_sheet(HoldingRequest request) {
  using std::chrono::seconds;
  if (request.limits.empty()) request.limits = {seconds{60}, seconds{40}, seconds{20}};
  const HoldingModel first{request.limits.front(), request.vulnerability};
  Sheet sheet{
      .title = fmt::format("Calls a second, with k = {}. The gain is over the first limit.",
                           request.vulnerability),
      .columns = {
          {"limit_s", "Limit, s"}, {"load", "Load"}, {"useful_rate", "Useful rate"}, {"gain", "Gain"}}};
  if (request.loads.empty()) sheet.title += "\nEach limit is at the load where its useful rate peaks.";
  const auto add = [&](const HoldingModel& model, double load, double baseline) {
    const double rate = model.useful_rate(load);
    sheet.rows.push_back({fmt::format("{}", std::chrono::duration<double>(model.limit).count()),
                          fmt::format("{:.4g}", load), fmt::format("{:.4g}", rate),
                          baseline > 1e-12 ? fmt::format("{:.2f}", rate / baseline) : ""});
  };
  for (const Duration limit : request.limits) {
    const HoldingModel model{limit, request.vulnerability};
    if (request.loads.empty()) add(model, model.best_load(), first.useful_rate(first.best_load()));
    for (const double load : request.loads) add(model, load, first.useful_rate(load));
  }
  return sheet;
}

void add_plan_holding_time(CLI::App& plan) {
  CLI::App& command = *plan.add_subcommand("holding-time", "What shorter calls gain in a surge");
  command.footer("Example:\n  bluelight plan holding-time --limit 60s --limit 20s --load 0.001 --load 0.05");
  const auto request = std::make_shared<HoldingRequest>();
  const auto add_limit = [request](Duration limit) {
    if (limit == Duration{}) throw CLI::ValidationError("--limit", "must be more than 0 s");
    request->limits.push_back(limit);
  };
  add_parsed_option(command, "--limit", "A holding time T; may be repeated (60s, 40s and 20s)",
                    parse_duration, add_limit)
      .type_name("TIME");
  add_parsed_option(command, "--load", "Calls a second L, retries included; may be repeated", parse_positive,
                    [request](double load) { request->loads.push_back(load); })
      .type_name("RATE");
  add_parsed_option(command, "-k,--vulnerability", "The vulnerability coefficient (1)", parse_positive,
                    [request](double k) { request->vulnerability = k; })
      .type_name("K");
  add_format_option(command, request->format);
  on_run(command, [request] {
    holding_sheet(*request).print(request->format);
    return exit_success;
  });
}

// plan cell

struct CellRequest {
  CellBandwidth bandwidth = cell_bandwidths.back();
  std::optional<int> mcs;
  SheetFormat format = SheetFormat::table;
};

Expected<CellBandwidth> parse_cell_bandwidth(std::string_view text) {
  std::string bare = lower_case(text);
  if (bare.ends_with("mhz")) bare.resize(bare.size() - 3);
  for (const CellBandwidth& bandwidth : cell_bandwidths) {
    if (parse_integer(bare) == bandwidth.mhz) return bandwidth;
  }
  return fail(in_quotes(text) + " is not one of 3, 5, 10, 15 and 20 MHz");
}

Expected<int> parse_mcs(std::string_view text) {
  const auto mcs = parse_integer(text);
  if (mcs && *mcs >= 0 && *mcs <= highest_mcs) return static_cast<int>(*mcs);
  return fail(fmt::format("{} is not a number from 0 to {}", in_quotes(text), highest_mcs));
}

Sheet cell_sheet(const CellRequest& request) {
  Sheet sheet{
      .title = fmt::format("MCPTT calls in a cell of {} MHz, at 29.2 kbit/s each (AMR-WB 12.65 over IPv4)",
                           request.bandwidth.mhz),
      .columns = {{"mcs", "MCS"},
                  {"resource_blocks", "Blocks a packet"},
                  {"control_elements", "CCEs a grant"},
                  {"calls_by_blocks", "By blocks"},
                  {"calls_by_control", "By control"},
                  {"calls", "Calls"}}};
  for (int mcs = request.mcs.value_or(0); mcs <= request.mcs.value_or(highest_mcs); ++mcs) {
    const CellCapacity cell = cell_capacity(request.bandwidth, mcs);
    auto& row = sheet.rows.emplace_back();
    for (const int value : {mcs, cell.blocks_per_packet, cell.elements_per_grant, cell.by_blocks,
                            cell.by_control, cell.calls()}) {
      row.push_back(std::to_string(value));
    }
  }
  return sheet;
}

void add_plan_cell(CLI::App& plan) {
  CLI::App& command = *plan.add_subcommand("cell", "How many push-to-talk calls one cell carries");
  command.footer("Example:\n  bluelight plan cell --bandwidth 10MHz --mcs 9");
  const auto request = std::make_shared<CellRequest>();
  add_parsed_option(command, "--bandwidth", "3, 5, 10, 15 or 20 MHz (20)", parse_cell_bandwidth,
                    [request](CellBandwidth bandwidth) { request->bandwidth = bandwidth; })
      .type_name("MHZ");
  add_parsed_option(command, "--mcs", "One modulation and coding scheme, 0 to 28 (all)", parse_mcs,
                    [request](int mcs) { request->mcs = mcs; })
      .type_name("N");
  add_format_option(command, request->format);
  on_run(command, [request] {
    cell_sheet(*request).print(request->format);
    return exit_success;
  });
}

// plan latency

struct LatencyRequest {
  Latencies times;
  SheetFormat format = SheetFormat::table;
};

Sheet latency_sheet(const Latencies& times) {
  Sheet sheet{.columns = {{"kpi", "KPI"},
                          {"name", "Name", false},
                          {"ms", "ms"},
                          {"budget_ms", "Budget"},
                          {"margin_ms", "Margin"},
                          {"result", "Result", false}}};
  for (const Kpi& kpi : latency_kpis(times)) {
    sheet.rows.push_back({std::to_string(sheet.rows.size() + 1), std::string(kpi.name),
                          in_milliseconds(kpi.value), in_milliseconds(kpi.budget),
                          in_milliseconds(kpi.budget - kpi.value), kpi.passes() ? "pass" : "fail"});
  }
  return sheet;
}

void add_plan_latency(CLI::App& plan) {
  CLI::App& command = *plan.add_subcommand("latency", "Whether push-to-talk meets its latency budgets");
  command.footer("Example:\n  bluelight plan latency --rtt 30ms --ue 90ms --policy-time 5ms");
  const auto request = std::make_shared<LatencyRequest>();
  const auto add_time = [&](const std::string& name, const std::string& help, Duration& time) {
    add_parsed_option(command, name, fmt::format("{} ({})", help, format_duration(time)), parse_duration,
                      [&time](Duration given) { time = given; })
        .type_name("TIME");
  };
  Latencies& times = request->times;
  add_time("--rtt", "The network's round trip", times.round_trip);
  add_time("--ue", "Signalling in the caller's device", times.device);
  add_time("--called-ue", "Signalling in the called device", times.called_device);
  add_time("--ims", "One pass through the IMS", times.ims);
  add_time("--as", "One pass through the MCPTT server", times.server);
  add_time("--policy-time", "Policy control for one leg, from the AAR to its answer", times.policy);
  add_time("--sender-media", "From the microphone to a packet", times.sender_media);
  add_time("--server-media", "Media in the MCPTT server", times.server_media);
  add_time("--receiver-media", "From a packet to the loudspeaker", times.receiver_media);
  add_format_option(command, request->format);
  on_run(command, [request] {
    latency_sheet(request->times).print(request->format);
    return exit_success;
  });
}

}  // namespace

void add_plan(CLI::App& app) {
  CLI::App& plan = *app.add_subcommand("plan", "Work out capacity, holding times and latency");
  plan.footer("Example:\n  bluelight plan capacity --policy public-safety");
  plan.require_subcommand(1);
  add_plan_capacity(plan);
  add_plan_holding_time(plan);
  add_plan_cell(plan);
  add_plan_latency(plan);
}

}  // namespace bluelight::cli
