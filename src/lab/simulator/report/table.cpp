#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "lab/simulator/report/report.hpp"
#include "lab/simulator/report/summary.hpp"

namespace bluelight::simulator {

std::string table_report(const Scenario& scenario, std::span<const Outcome> outcomes) {
  const std::vector<Section> sections = summarise(scenario, outcomes);
  Section::Row heading;
  for (const Outcome& outcome : outcomes) heading.cells.push_back(outcome.policy->name);

  std::size_t label_width = 0;
  std::vector<std::size_t> widths(outcomes.size());
  const auto label_of = [](const Section::Row& row) { return printable(row.label, 40); };
  const auto measure = [&](const Section::Row& row) {
    label_width = std::max(label_width, label_of(row).size());
    for (std::size_t at = 0; at < widths.size(); ++at)
      widths[at] = std::max(widths[at], printable(row.cells[at]).size());
  };
  measure(heading);
  for (const Section& section : sections) std::ranges::for_each(section.rows, measure);

  std::string text = fmt::format("{} ({})\n\n", printable(scenario.name), circumstances_of(scenario));
  const auto write = [&](const Section::Row& row) {
    text += fmt::format("  {:<{}}", label_of(row), label_width);
    for (std::size_t at = 0; at < widths.size(); ++at)
      text += fmt::format("  {:>{}}", printable(row.cells[at]), widths[at]);
    text += '\n';
  };
  write(heading);
  for (const Section& section : sections) {
    text += section.title + '\n';
    std::ranges::for_each(section.rows, write);
  }
  return text;
}

}  // namespace bluelight::simulator
