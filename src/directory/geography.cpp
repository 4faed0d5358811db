#include "directory/geography.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bluelight {
namespace {

/// A ray from a position inside crosses the ring an odd number of times. GeoJSON's edges are straight in
/// longitude and latitude (RFC 7946 §3.1.1), so the plane is the right model.
bool ring_contains(const Ring& ring, Position position) {
  bool inside = false;
  for (std::size_t index = 1; index < ring.size(); ++index) {
    const Position from = ring[index - 1];
    const Position to = ring[index];
    if ((from.lat > position.lat) == (to.lat > position.lat)) continue;
    const double crossing = from.lon + (position.lat - from.lat) / (to.lat - from.lat) * (to.lon - from.lon);
    if (position.lon < crossing) inside = !inside;
  }
  return inside;
}

}  // namespace

bool contains(const Polygon& polygon, Position position) {
  const auto holds = [&](const Ring& ring) { return ring_contains(ring, position); };
  return !polygon.empty() && holds(polygon.front()) &&
         std::none_of(polygon.begin() + 1, polygon.end(), holds);
}

Polygon polygon_around(Position centre, double radius_km) {
  constexpr int corners = 24;
  constexpr double km_per_degree = 110.57;
  constexpr double pi = std::numbers::pi;
  const double lat_radius = radius_km / km_per_degree / std::cos(pi / corners);
  const double lon_radius = lat_radius / std::max(std::cos(centre.lat * pi / 180), 0.01);
  Ring ring;
  for (int corner = 0; corner < corners; ++corner) {
    const double angle = 2 * pi * corner / corners;
    ring.push_back({std::clamp(centre.lat + lat_radius * std::sin(angle), -90.0, 90.0),
                    std::clamp(centre.lon + lon_radius * std::cos(angle), -180.0, 180.0)});
  }
  ring.push_back(ring.front());
  return {ring};
}

}  // namespace bluelight
