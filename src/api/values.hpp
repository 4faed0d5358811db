#pragma once

// The JSON of values that several routes show, each beside its schema.

#include <string_view>

#include "api/route.hpp"

namespace bluelight::api::values {

/// Null for an empty text.
json::value text_or_null(std::string_view text);
json::value area_or_null(const Area& area);
json::array texts(const std::vector<std::string>& texts);
Schema nullable_text();

template <class Id>
std::string id_text(Id id) {
  return std::to_string(static_cast<std::uint64_t>(id));
}

json::object rates(const Rates& rates);
Schema rates_schema();

/// A dimension that is not limited is null.
json::object load(const Load& load);
Schema load_schema();

/// Adds "arp", "may_preempt" and "preemptable".
void add_arp(json::object& to, const Arp& arp);
Schema arp_schema();

json::object qos(const Qos& qos);
Schema qos_schema();

/// Sets every member of `more` in `to`.
void merge(json::object& to, const json::object& more);

}  // namespace bluelight::api::values
