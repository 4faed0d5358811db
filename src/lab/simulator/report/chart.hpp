#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/time.hpp"

namespace bluelight::simulator {

struct Series {
  std::string name;
  std::string_view colour;
  std::vector<double> values;  ///< One for each equal step of time.
};

/// From 0 to `top`, with a line at each of `divisions`.
struct Axis {
  double top = 1;
  int divisions = 4;
  std::string_view unit;

  /// Round numbers that reach `most`.
  static Axis reaching(double most, std::string_view unit = {});
};

/// Areas stacked over time; the first lies lowest.
struct Chart {
  std::string title;  ///< For screen readers.
  std::vector<Series> series;
  int height = 190;

  [[nodiscard]] double peak() const;
  [[nodiscard]] std::string svg(const Axis& axis, Duration duration) const;
};

/// Any text, as text in HTML or in one of its attributes.
std::string html_text(std::string_view text);

}  // namespace bluelight::simulator
