#include "lab/simulator/report/chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "base/text.hpp"
#include "lab/simulator/scenario.hpp"

namespace bluelight::simulator {
namespace {

constexpr double chart_width = 400;
constexpr double plot_left = 44;
constexpr double plot_right = chart_width - 20;
constexpr double plot_top = 8;
constexpr double room_for_times = 22;

/// The least of 1, 2 and 5 times a power of ten that is not below `least`.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least * (1 - 1e-9)) return factor * power;
  }
  return 10 * power;
}

std::string short_number(double value) {
  if (value >= 1e6) return fmt::format("{:g}M", value / 1e6);
  return value >= 1e3 ? fmt::format("{:g}k", value / 1e3) : fmt::format("{:g}", value);
}

std::string value_axis(const Axis& axis, double bottom) {
  std::string svg;
  for (int line = 0; line <= axis.divisions; ++line) {
    const double part = static_cast<double>(line) / axis.divisions;
    const double y = bottom - part * (bottom - plot_top);
    svg += fmt::format(
        R"(<path class="grid" d="M{} {:.1f}H{}"/><text class="value" x="{}" y="{:.1f}">{}{}</text>)",
        plot_left, y, plot_right, plot_left - 6, y + 4, short_number(part * axis.top), axis.unit);
  }
  return svg;
}

std::string time_axis(Duration duration, double bottom) {
  using Unit = std::pair<double, std::string_view>;
  constexpr std::array units{Unit{1, "s"}, Unit{60, "min"}, Unit{3600, "h"}, Unit{86400, "d"}};
  Unit unit = units.front();
  for (const Unit& larger : units) {
    if (seconds_in(duration) >= 3 * larger.first) unit = larger;
  }
  const double length = seconds_in(duration) / unit.first;
  const double step = round_step(length / 6);
  std::string svg;
  for (int tick = 0; tick * step <= length * (1 + 1e-9); ++tick) {
    const double x = plot_left + tick * step / length * (plot_right - plot_left);
    svg += fmt::format(R"(<path class="tick" d="M{0:.1f} {1}v4"/><text x="{0:.1f}" y="{2}">{3:g} {4}</text>)",
                       x, bottom, bottom + 17, tick * step, unit.second);
  }
  return svg;
}

}  // namespace

Axis Axis::reaching(double most, std::string_view unit) {
  if (most <= 0) return {1, 1, unit};
  const double step = round_step(most / 5);
  const int divisions = static_cast<int>(std::ceil(most / step - 1e-9));
  return {step * divisions, divisions, unit};
}

double Chart::peak() const {
  double most = 0;
  for (std::size_t step = 0; !series.empty() && step < series.front().values.size(); ++step) {
    double sum = 0;
    for (const Series& each : series) sum += each.values[step];
    most = std::max(most, sum);
  }
  return most;
}

std::string Chart::svg(const Axis& axis, Duration duration) const {
  const double bottom = height - room_for_times;
  std::string areas;
  std::vector<double> tops(series.empty() ? 0 : series.front().values.size());
  // Each area reaches down to the axis, and those below it are painted over it.
  for (const Series& each : series) {
    if (std::ranges::max(each.values) == 0) continue;
    std::string path = fmt::format("M{} {}", plot_left, bottom);
    for (std::size_t step = 0; step < tops.size(); ++step) {
      tops[step] += each.values[step];
      path += fmt::format("V{:.1f}H{:.1f}", bottom - tops[step] / axis.top * (bottom - plot_top),
                          plot_left + static_cast<double>(step + 1) * (plot_right - plot_left) /
                                          static_cast<double>(tops.size()));
    }
    areas.insert(0, fmt::format(R"(<path fill="{}" d="{}V{}Z"><title>{}</title></path>)", each.colour, path,
                                bottom, html_text(each.name)));
  }
  if (areas.empty())
    areas = fmt::format(R"(<text x="{}" y="{}">none</text>)", (plot_left + plot_right) / 2, bottom / 2);
  return fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}{}{}</svg>)", chart_width,
                     height, html_text(title), value_axis(axis, bottom), areas, time_axis(duration, bottom));
}

std::string html_text(std::string_view text) {
  std::string html;
  for (const char letter : is_utf8(text) ? std::string(text) : printable(text, text.size() * 4)) {
    if (std::string_view("&<>\"'").find(letter) != std::string_view::npos) {
      html += fmt::format("&#{};", int{letter});
    } else {
      html += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    }
  }
  return html;
}

}  // namespace bluelight::simulator
