// RFC 7946, as far as it describes areas. Members that it does not define are allowed, as §6.1 says.

#include <cmath>

#include "records/parts.hpp"

namespace bluelight::records {
namespace {

enum class Shape : std::uint8_t { polygon, multi_polygon, feature, feature_collection, geometry_collection };
constexpr auto names_of(Shape /*tag*/) {
  return names("Polygon", "MultiPolygon", "Feature", "FeatureCollection", "GeometryCollection");
}

Position read_coordinates(const Field& field) {
  const std::vector<Field> numbers = field.items();
  if (numbers.size() >= 2)
    return rounded({.lat = numbers[1].number(-90, 90), .lon = numbers[0].number(-180, 180)});
  field.refuse("a position is [longitude, latitude]");
  return {};
}

Polygon read_polygon(const Field& field) {
  Polygon polygon;
  for (const Field& ring_field : field.items()) {
    Ring& ring = polygon.emplace_back();
    for (const Field& position : ring_field.items()) ring.push_back(read_coordinates(position));
    if (ring.size() < 4 || ring.front() != ring.back()) {
      ring_field.refuse("a ring has at least four positions, and ends where it began");
    }
  }
  if (polygon.empty()) field.refuse("a polygon has at least one ring");
  return polygon;
}

void collect_polygons(const Field& field, std::vector<Polygon>& polygons) {
  const auto collect_each = [&](std::string_view key) {
    for (const Field& item : field[key].items()) collect_polygons(item, polygons);
  };
  switch (field["type"].choice<Shape>()) {
    case Shape::polygon:
      polygons.push_back(read_polygon(field["coordinates"]));
      break;
    case Shape::multi_polygon:
      for (const Field& polygon : field["coordinates"].items()) polygons.push_back(read_polygon(polygon));
      break;
    case Shape::feature:
      collect_polygons(field["geometry"], polygons);
      break;
    case Shape::feature_collection:
      collect_each("features");
      break;
    case Shape::geometry_collection:
      collect_each("geometries");
      break;
  }
}

json::array polygon_json(const Polygon& polygon) {
  return list_of(polygon, [](const Ring& ring) {
    return list_of(ring, [](Position position) { return json::array{position.lon, position.lat}; });
  });
}

}  // namespace

Position rounded(Position position) {
  constexpr double parts = 1e12;
  return {std::round(position.lat * parts) / parts, std::round(position.lon * parts) / parts};
}

json::object geojson_of(const std::vector<Polygon>& polygons) {
  if (polygons.empty()) return {};
  if (polygons.size() == 1) return {{"type", "Polygon"}, {"coordinates", polygon_json(polygons.front())}};
  return {{"type", "MultiPolygon"}, {"coordinates", list_of(polygons, polygon_json)}};
}

std::vector<Polygon> read_geojson(const Field& field) {
  std::vector<Polygon> polygons;
  collect_polygons(field, polygons);
  if (polygons.empty()) field.refuse("holds no polygon");
  return polygons;
}

}  // namespace bluelight::records
