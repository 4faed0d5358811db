#include "lab/load/report.hpp"

#include <algorithm>
#include <cmath>

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "base/text.hpp"

namespace bluelight::lab {
namespace {

constexpr double buckets_per_e = 100;

constexpr std::array<std::pair<const char*, double>, 5> shown_percentiles{
    {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p99.9", 0.999}, {"max", 1}}};

double in_milliseconds(Duration duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

boost::json::object tally_json(const Tally& tally) {
  boost::json::object failures;
  for (const auto& [cause, count] : tally.failures) failures[cause] = count;
  boost::json::object latencies;
  for (const auto& [name, fraction] : shown_percentiles) {
    latencies[name] = in_milliseconds(tally.latencies.percentile(fraction));
  }
  return {{"started", tally.started},
          {"completed", tally.completed},
          {"failures", std::move(failures)},
          {"latency_ms", std::move(latencies)}};
}

std::string tally_row(std::string_view name, const Tally& tally) {
  if (tally.started == 0) return "";
  std::string row = fmt::format("{:<22}{:>10}{:>11}", name, tally.started, tally.completed);
  for (const auto& [label, fraction] : shown_percentiles) {
    row += fmt::format("{:>10.2f}", in_milliseconds(tally.latencies.percentile(fraction)));
  }
  for (const auto& [cause, count] : tally.failures) row += fmt::format("  {} x {}", count, cause);
  return row + "\n";
}

}  // namespace

void Latencies::add(Duration latency) {
  const auto microseconds = static_cast<double>(std::max<Duration::rep>(latency.count(), 1));
  const auto bucket = static_cast<std::size_t>(std::log(microseconds) * buckets_per_e);
  if (bucket >= buckets_.size()) buckets_.resize(bucket + 1);
  ++buckets_[bucket];
  ++count_;
  longest_ = std::max(longest_, latency);
}

Duration Latencies::percentile(double fraction) const {
  const auto rank = static_cast<std::uint64_t>(std::ceil(fraction * static_cast<double>(count_)));
  std::uint64_t seen = 0;
  std::size_t bucket = 0;
  while (seen < rank) seen += buckets_[bucket++];
  return std::min(longest_, Duration{std::llround(std::exp(static_cast<double>(bucket) / buckets_per_e))});
}

double LoadReport::calls_per_second() const {
  return load.completed == 0 ? 0 : 1000 * static_cast<double>(load.completed) / in_milliseconds(elapsed);
}

std::string LoadReport::table() const {
  std::string text =
      fmt::format("{}: {:.0f} calls a second over {:.1f} s, with {} RARs\n\n", printable(product),
                  calls_per_second(), in_milliseconds(elapsed) / 1000, rars);
  text += fmt::format("{:<22}{:>10}{:>11}", "", "started", "completed");
  for (const auto& [name, fraction] : shown_percentiles) text += fmt::format("{:>7} ms", name);
  text += "  failures\n" + tally_row("load", load);
  if (mix.size() > 1) {
    for (const auto& [name, tally] : mix) text += tally_row("  " + name, tally);
  }
  text += tally_row("emergency calls", emergency_calls) +
          tally_row("REST emergency to RAR", responder_emergencies);
  if (burst_ahead) text += fmt::format("\n{} calls were set up before the emergency call.\n", *burst_ahead);
  if (held_changed + aborted != 0) {
    text += fmt::format("\nThe PCRF made {} changes to held calls, and aborted {} calls.\n", held_changed,
                        aborted);
  }
  return text;
}

std::string LoadReport::json() const {
  boost::json::object parts;
  for (const auto& [name, tally] : mix) parts[name] = tally_json(tally);
  const boost::json::object report{
      {"product", printable(product)},
      {"seconds", in_milliseconds(elapsed) / 1000},
      {"calls_per_second", std::llround(calls_per_second())},
      {"load", tally_json(load)},
      {"mix", std::move(parts)},
      {"emergency_calls", tally_json(emergency_calls)},
      {"responder_emergencies", tally_json(responder_emergencies)},
      {"burst_ahead", burst_ahead ? boost::json::value(*burst_ahead) : boost::json::value()},
      {"rars", rars},
      {"held_changed", held_changed},
      {"aborted", aborted}};
  return boost::json::serialize(report) + "\n";
}

}  // namespace bluelight::lab
