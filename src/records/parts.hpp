#pragma once

// The JSON of values that several records share.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <boost/json/value.hpp>

#include "directory/records.hpp"
#include "records/field.hpp"

namespace bluelight::records {

inline constexpr std::size_t max_flows = 16;
inline constexpr std::size_t max_apns = 32;
inline constexpr std::size_t max_static_rules = 16;

/// Each sets a member unless its value is empty, zero or absent.
void put(json::object& object, std::string_view key, std::string_view text);
void put(json::object& object, std::string_view key, const std::vector<std::string>& texts);
void put(json::object& object, std::string_view key, std::optional<bool> flag);
void put(json::object& object, std::string_view key, Time time);
void put_filled(json::object& object, std::string_view key, json::value list_or_object);

template <class Items, class Write>
json::array list_of(const Items& items, Write write) {
  json::array list;
  for (const auto& item : items) list.emplace_back(write(item));
  return list;
}

/// {"uplink": …, "downlink": …}; one rate for both is read too.
json::value rates_json(Rates rates);
Rates read_rates(const Field& field);

/// 5060 or "5000-5010".
json::value ports_json(PortRange ports);
PortRange read_ports(const Field& field);

/// A flow is an object; an IPFilterRule is read too.
json::array flows_json(const std::vector<Flow>& flows);
std::vector<Flow> read_flows(const Field& field);

json::object charging_json(const Charging& charging);
Charging read_charging(const Field& field);

/// In lower case.
std::string read_apn_name(const Field& field);
Qci read_qci(const Field& field);
json::array apns_json(const std::vector<ApnProfile>& apns);
std::vector<ApnProfile> read_apns(const Field& field);

/// To twelve decimals. Boost.JSON may read a number a few bits off, and a position must come back from the
/// store as it was.
Position rounded(Position position);

/// A Polygon, or for several a MultiPolygon.
json::object geojson_of(const std::vector<Polygon>& polygons);
/// Also from a Feature and from collections.
std::vector<Polygon> read_geojson(const Field& field);

}  // namespace bluelight::records
