#include <boost/json/object.hpp>
#include <boost/json/serialize.hpp>

#include "base/text.hpp"
#include "lab/simulator/blocking.hpp"
#include "lab/simulator/report/report.hpp"
#include "lab/simulator/report/summary.hpp"

namespace bluelight::simulator {
namespace {

namespace json = boost::json;

/// A file's name need not be UTF-8.
std::string as_unicode(const std::string& text) { return is_utf8(text) ? text : printable(text); }

template <class Items, class Value>
json::array array_of(const Items& items, Value value) {
  json::array array;
  for (const auto& item : items) array.emplace_back(value(item));
  return array;
}

json::object json_of(const Tally& tally) {
  json::object causes;
  for (const auto& [cause, count] : tally.refusals_by_cause) causes[name_of(cause)] = count;
  return {{"calls", tally.calls},
          {"connected", tally.connected},
          {"completed", tally.completed},
          {"cut_short", tally.cut_short},
          {"lost", tally.lost},
          {"lost_while_idle", tally.lost_while_idle},
          {"tries", tally.tries},
          {"refusals", tally.refusals},
          {"refusals_by_cause", std::move(causes)},
          {"drops", tally.drops},
          {"talk_s", std::llround(tally.talk_seconds)},
          {"video_asked_s", std::llround(tally.video_seconds_asked)},
          {"video_s", std::llround(tally.video_seconds)}};
}

json::object json_of(const PoolHistory& pool, const Plan& plan) {
  json::object load;
  for (CategoryIndex category = 0; category < plan.categories.size(); ++category) {
    load[plan.categories[category].name] =
        array_of(pool.samples, [&](const auto& sample) { return sample.load[category]; });
  }
  return {{"name", pool.name},
          {"stage", array_of(pool.samples, [](const auto& sample) { return sample.stage + 1; })},
          {"load", std::move(load)}};
}

json::object timeline_of(const Outcome& outcome) {
  json::object timeline{{"step_s", seconds_in(outcome.step)}};
  for (const auto& measure : {std::pair("calls", &Step::calls), std::pair("tries", &Step::tries),
                              std::pair("refusals", &Step::refusals), std::pair("drops", &Step::drops)}) {
    json::object& by_kind = timeline[measure.first].emplace_object();
    for (std::size_t kind = 0; kind < call_kinds; ++kind) {
      by_kind[names_of(CallKind{})[kind]] =
          array_of(outcome.steps, [&](const Step& step) { return (step.*measure.second)[kind]; });
    }
  }
  timeline["pools"] =
      array_of(outcome.pools, [&](const PoolHistory& pool) { return json_of(pool, outcome.policy->plan); });
  return timeline;
}

json::object json_of(const Outcome& outcome, const Scenario& scenario) {
  json::object kinds;
  for (std::size_t kind = 0; kind < call_kinds; ++kind)
    kinds[names_of(CallKind{})[kind]] = json_of(outcome.kinds[kind]);
  json::object traffic;
  for (std::size_t at = 0; at < outcome.traffic.size(); ++at) {
    traffic[as_unicode(scenario.traffic[at].name)] = json_of(outcome.traffic[at]);
  }
  json::object object{{"name", as_unicode(outcome.policy->name)},
                      {"kinds", std::move(kinds)},
                      {"traffic", std::move(traffic)},
                      {"most_calls_at_once", outcome.most_calls_at_once},
                      {"highest_stage", outcome.highest_stage + 1},
                      {"stage_changes", outcome.stage_changes}};
  if (const auto blocking = blocking_of(scenario, outcome)) {
    object["blocking"] = {{"erlangs", blocking->erlangs},
                          {"erlang_b", blocking->theory},
                          {"simulated", blocking->simulated},
                          {"margin", blocking->margin},
                          {"agrees", blocking->agrees()}};
  }
  object["timeline"] = timeline_of(outcome);
  return object;
}

}  // namespace

std::string json_report(const Scenario& scenario, std::span<const Outcome> outcomes) {
  json::object report{{"scenario", as_unicode(scenario.name)},
                      {"description", as_unicode(scenario.description)},
                      {"duration_s", seconds_in(scenario.duration)},
                      {"seed", scenario.seed}};
  if (!start_of(scenario).empty()) report["start"] = start_of(scenario);
  report["policies"] = array_of(outcomes, [&](const Outcome& outcome) { return json_of(outcome, scenario); });
  return json::serialize(report) + '\n';
}

}  // namespace bluelight::simulator
