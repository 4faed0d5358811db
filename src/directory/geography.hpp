#pragma once

#include <vector>

namespace bluelight {

/// Degrees on WGS 84.
struct Position {
  double lat = 0;
  double lon = 0;

  bool operator==(const Position&) const = default;
};

/// Its last position repeats its first.
using Ring = std::vector<Position>;

/// The first ring is the outline and any others are holes, as in GeoJSON (RFC 7946 §3.1.6).
using Polygon = std::vector<Ring>;

bool contains(const Polygon& polygon, Position position);
/// A polygon that encloses the circle.
Polygon polygon_around(Position centre, double radius_km);

}  // namespace bluelight
