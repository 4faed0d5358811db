#include <algorithm>
#include <functional>

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "lab/simulator/report/chart.hpp"
#include "lab/simulator/report/report.hpp"
#include "lab/simulator/report/summary.hpp"

namespace bluelight {
std::span<const EmbeddedFile> simulator_page_files();
}

namespace bluelight::simulator {
namespace {

constexpr auto kind_colours = names("#d1383d", "#1f63d6", "#7fb2f0", "#9aa3ad");
constexpr std::array<std::pair<std::string_view, std::string_view>, 5> usual_categories{
    {{"emergency", "#d1383d"},
     {"responder", "#1f63d6"},
     {"gold", "#e8b83a"},
     {"silver", "#aeb6bf"},
     {"bronze", "#96623a"}}};
constexpr auto other_colours = names("#1b9e77", "#7570b3", "#e7298a", "#66a61e", "#17becf", "#e6772e");

/// A row of charts for each measure, with a chart for each policy on one scale.
class Page {
 public:
  Page(const Scenario& scenario, std::span<const Outcome> outcomes)
      : scenario_(scenario), outcomes_(outcomes) {
    for (const auto& [name, colour] : usual_categories) categories_.push_back(name);
    for (const Outcome& outcome : outcomes) {
      for (const Category& category : outcome.policy->plan.categories) {
        if (std::ranges::count(categories_, category.name) == 0) categories_.emplace_back(category.name);
      }
    }
  }

  [[nodiscard]] std::string figures() const {
    std::string html = "<table><thead><tr><td></td>";
    for (const Outcome& outcome : outcomes_)
      html += fmt::format(R"(<th scope="col">{}</th>)", html_text(outcome.policy->name));
    html += "</tr></thead>\n";
    for (const Section& section : summarise(scenario_, outcomes_)) {
      html += fmt::format(R"(<tbody><tr><th scope="rowgroup" colspan="{}">{}</th></tr>)",
                          outcomes_.size() + 1, html_text(section.title));
      for (const Section::Row& row : section.rows) {
        html += fmt::format(R"(<tr><th scope="row">{}</th><td>{}</td></tr>)", html_text(row.label),
                            fmt::join(row.cells, "</td><td>"));
      }
      html += "</tbody>\n";
    }
    return html + "</table>";
  }

  [[nodiscard]] std::string offered() const {
    const Chart chart = counts_chart(outcomes_.front(), &Step::calls, "New calls a second");
    return fmt::format("{}{}", legend({chart}), chart.svg(Axis::reaching(chart.peak()), scenario_.duration));
  }

  [[nodiscard]] std::string charts() const {
    std::string html;
    for (const std::string& pool : pool_names()) html += pool_rows(pool);
    html += row("Refusals a second",
                [&](const Outcome& outcome) { return counts_chart(outcome, &Step::refusals, ""); });
    // A new stage drops its calls in one moment, which a rate would show as a hairline.
    html += row("Drops so far", [&](const Outcome& outcome) {
      Chart chart = counts_chart(outcome, &Step::drops, "");
      for (Series& series : chart.series) {
        double sum = 0;
        for (double& value : series.values) value = sum += value * seconds_in(outcome.step);
      }
      return chart;
    });
    return html;
  }

 private:
  /// Any other than the network's first, since congestion there is what the scenario is about.
  [[nodiscard]] std::vector<std::string> pool_names() const {
    std::vector<std::string> pools;
    for (const Outcome& outcome : outcomes_) {
      for (const PoolHistory& pool : outcome.pools) {
        if (std::ranges::count(pools, pool.name) == 0) pools.push_back(pool.name);
      }
    }
    std::rotate(pools.begin(), pools.begin() + 1, pools.end());
    return pools;
  }

  [[nodiscard]] std::string pool_rows(const std::string& pool) const {
    const std::string place = pool == outcomes_.front().pools.front().name ? "the network" : "pool " + pool;
    std::size_t stages = 1;
    for (const Outcome& outcome : outcomes_) stages = std::max(stages, outcome.policy->plan.stages.size());
    const auto samples = [&](const Outcome& outcome, const auto& value) {
      std::vector<double> values(outcome.steps.size());
      const auto found = std::ranges::find(outcome.pools, pool, &PoolHistory::name);
      if (found != outcome.pools.end()) std::ranges::transform(found->samples, values.begin(), value);
      return values;
    };
    const auto load = [&](const Outcome& outcome) {
      Chart chart;
      for (std::size_t at = 0; at < categories_.size(); ++at) {
        const auto category = outcome.policy->plan.find_category(categories_[at]);
        if (!category) continue;
        chart.series.push_back(
            {std::string(categories_[at]), category_colour(at),
             samples(outcome, [&](const auto& sample) { return sample.load[*category] * 100; })});
      }
      return chart;
    };
    const auto stage = [&](const Outcome& outcome) {
      const auto number = [](const auto& sample) { return static_cast<double>(sample.stage + 1); };
      return Chart{.series = {{"stage", "#6f5bb5", samples(outcome, number)}}, .height = 110};
    };
    const auto top = static_cast<double>(stages);
    return row("Load by category in " + place, load, {}, "%") +
           row("Stage of " + place, stage,
               stages <= 6 ? Axis{top, static_cast<int>(stages)} : Axis::reaching(top));
  }

  static std::string_view category_colour(std::size_t at) {
    if (at < usual_categories.size()) return usual_categories[at].second;
    return other_colours[(at - usual_categories.size()) % other_colours.size()];
  }

  [[nodiscard]] Chart counts_chart(const Outcome& outcome, Step::Counts Step::* counts,
                                   std::string title) const {
    Chart chart{std::move(title)};
    for (std::size_t index = 0; index < call_kinds; ++index) {
      const auto kind = static_cast<CallKind>(index);
      if (std::ranges::count(scenario_.traffic, kind, &Traffic::kind) == 0) continue;
      Series& series = chart.series.emplace_back(Series{std::string(title_of(kind)), kind_colours[index]});
      for (const Step& step : outcome.steps) {
        series.values.push_back(static_cast<double>((step.*counts)[index]) / seconds_in(outcome.step));
      }
    }
    return chart;
  }

  static std::string legend(const std::vector<Chart>& charts) {
    std::vector<std::string> keys;
    for (const Chart& chart : charts) {
      for (const Series& series : chart.series) {
        std::string key =
            fmt::format(R"(<li><i style="background:{}"></i>{}</li>)", series.colour, html_text(series.name));
        if (std::ranges::count(keys, key) == 0) keys.push_back(std::move(key));
      }
    }
    return keys.size() < 2 ? "" : fmt::format(R"(<ul class="legend">{}</ul>)", fmt::join(keys, ""));
  }

  [[nodiscard]] std::string row(const std::string& title,
                                const std::function<Chart(const Outcome&)>& chart_of,
                                std::optional<Axis> axis = {}, std::string_view unit = {}) const {
    std::vector<Chart> charts;
    double peak = 0;
    for (const Outcome& outcome : outcomes_) {
      Chart& chart = charts.emplace_back(chart_of(outcome));
      chart.title = fmt::format("{}: {}", title, outcome.policy->name);
      peak = std::max(peak, chart.peak());
    }
    std::string html = fmt::format(R"(<section><header><h2>{}</h2>{}</header><div class="charts">)",
                                   html_text(title), legend(charts));
    for (std::size_t at = 0; at < charts.size(); ++at) {
      html += fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n",
                          html_text(outcomes_[at].policy->name),
                          charts[at].svg(axis.value_or(Axis::reaching(peak, unit)), scenario_.duration));
    }
    return html + "</div></section>\n";
  }

  const Scenario& scenario_;
  std::span<const Outcome> outcomes_;
  std::vector<std::string_view>
      categories_;  ///< Of all the policies, so that each keeps its colour and place.
};

}  // namespace

std::string html_report(const Scenario& scenario, std::span<const Outcome> outcomes) {
  const Page page(scenario, outcomes);
  const auto file = [](std::string_view name) { return *find_embedded(simulator_page_files(), name); };
  return fmt::format(
      fmt::runtime(file("page.html")), fmt::arg("style", file("page.css")),
      fmt::arg("name", html_text(scenario.name)), fmt::arg("description", html_text(scenario.description)),
      fmt::arg("circumstances", circumstances_of(scenario)), fmt::arg("figures", page.figures()),
      fmt::arg("offered", page.offered()), fmt::arg("charts", page.charts()));
}

}  // namespace bluelight::simulator
