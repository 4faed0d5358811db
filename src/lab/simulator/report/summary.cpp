#include "lab/simulator/report/summary.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "lab/simulator/blocking.hpp"

namespace bluelight::simulator {
namespace {

template <class Cell>
Section::Row row_of(std::string label, std::span<const Outcome> outcomes, Cell cell) {
  Section::Row row{std::move(label)};
  for (const Outcome& outcome : outcomes) row.cells.push_back(cell(outcome));
  return row;
}

/// Rounds down, so that 100% means all.
std::string percentage(double part, double whole) {
  return whole > 0 ? fmt::format("{:.1f}%", std::floor(part / whole * 1000 + 1e-7) / 10) : "-";
}

Section section_of(CallKind kind, std::span<const Outcome> outcomes) {
  const auto tally = [&](const Outcome& outcome) -> const Tally& {
    return outcome.kinds[static_cast<std::size_t>(kind)];
  };
  Section section{fmt::format("{}: {} calls", title_of(kind), with_commas(tally(outcomes.front()).calls))};
  const auto add = [&](std::string label, std::int64_t Tally::* count) {
    section.rows.push_back(row_of(std::move(label), outcomes, [&](const Outcome& outcome) {
      return with_commas(tally(outcome).*count);
    }));
  };
  const auto any_has = [&](auto Tally::* amount) {
    return std::ranges::any_of(outcomes, [&](const Outcome& outcome) { return tally(outcome).*amount > 0; });
  };
  add("completed", &Tally::completed);
  if (any_has(&Tally::cut_short)) add("cut short by a time limit", &Tally::cut_short);
  add("lost", &Tally::lost);
  add("lost while capacity lay idle", &Tally::lost_while_idle);
  add("tries refused", &Tally::refusals);
  add("drops", &Tally::drops);
  if (any_has(&Tally::video_seconds_asked)) {
    section.rows.push_back(row_of("video kept", outcomes, [&](const Outcome& outcome) {
      return percentage(tally(outcome).video_seconds, tally(outcome).video_seconds_asked);
    }));
  }
  return section;
}

Section traffic_section(const Scenario& scenario, std::span<const Outcome> outcomes) {
  Section section{"Completed, by traffic"};
  for (std::size_t traffic = 0; traffic < scenario.traffic.size(); ++traffic) {
    section.rows.push_back(row_of(scenario.traffic[traffic].name, outcomes, [&](const Outcome& outcome) {
      const Tally& tally = outcome.traffic[traffic];
      return percentage(static_cast<double>(tally.completed), static_cast<double>(tally.calls));
    }));
  }
  return section;
}

Section network_section(std::span<const Outcome> outcomes) {
  return {
      "Network",
      {row_of("most calls at once", outcomes,
              [](const Outcome& of) { return with_commas(of.most_calls_at_once); }),
       row_of("highest stage", outcomes,
              [](const Outcome& of) { return std::to_string(of.highest_stage + 1); }),
       row_of("stage changes", outcomes, [](const Outcome& of) { return with_commas(of.stage_changes); })}};
}

Section blocking_section(const Scenario& scenario, std::span<const Outcome> outcomes) {
  const auto row = [&](std::string label, auto cell) {
    return row_of(std::move(label), outcomes,
                  [&](const Outcome& of) -> std::string { return cell(*blocking_of(scenario, of)); });
  };
  return {fmt::format("Blocking: {:.6g} erlangs on {} circuits",
                      blocking_of(scenario, outcomes.front())->erlangs, *scenario.circuits),
          {row("Erlang B", [](const Blocking& of) { return fmt::format("{:.3f}%", of.theory * 100); }),
           row("simulated", [](const Blocking& of) { return fmt::format("{:.3f}%", of.simulated * 100); }),
           row("95% confidence, either way",
               [](const Blocking& of) { return fmt::format("{:.3f}%", of.margin * 100); }),
           row("within the interval", [](const Blocking& of) { return of.agrees() ? "yes" : "no"; })}};
}

std::string rounded_length(Duration length) {
  const double seconds = seconds_in(length);
  if (seconds < 120) return fmt::format("{:.3g} s", seconds);
  if (seconds < 2 * 3600) return fmt::format("{:.3g} min", seconds / 60);
  if (seconds < 72 * 3600) return fmt::format("{:.3g} h", seconds / 3600);
  return fmt::format("{:.0f} days", seconds / 86400);
}

}  // namespace

std::vector<Section> summarise(const Scenario& scenario, std::span<const Outcome> outcomes) {
  std::vector<Section> sections;
  for (std::size_t index = 0; index < call_kinds; ++index) {
    const auto kind = static_cast<CallKind>(index);
    if (std::ranges::count(scenario.traffic, kind, &Traffic::kind) != 0)
      sections.push_back(section_of(kind, outcomes));
  }
  if (scenario.traffic.size() > 1) sections.push_back(traffic_section(scenario, outcomes));
  sections.push_back(network_section(outcomes));
  if (scenario.circuits) sections.push_back(blocking_section(scenario, outcomes));
  return sections;
}

std::string circumstances_of(const Scenario& scenario) {
  const std::string_view start = start_of(scenario);
  return fmt::format("{}{}{}, seed {}", rounded_length(scenario.duration), start.empty() ? "" : " from ",
                     start, scenario.seed);
}

std::string_view start_of(const Scenario& scenario) {
  for (const Traffic& traffic : scenario.traffic) {
    if (const auto* replay = std::get_if<Replay>(&traffic.arrivals)) return replay->starts;
  }
  return {};
}

std::string_view title_of(CallKind kind) {
  return names("Emergency", "Responders' MC voice", "Responders' other", "Commercial")
      .at(static_cast<std::size_t>(kind));
}

std::string with_commas(std::int64_t count) {
  std::string digits = std::to_string(count);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

}  // namespace bluelight::simulator
