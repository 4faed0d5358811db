#include "api/values.hpp"

namespace bluelight::api::values {

json::value text_or_null(std::string_view text) { return text.empty() ? json::value() : json::value(text); }

json::value area_or_null(const Area& area) { return text_or_null(area.known() ? area.text() : ""); }

json::array texts(const std::vector<std::string>& texts) {
  json::array all;
  for (const std::string& text : texts) all.emplace_back(text);
  return all;
}

Schema nullable_text() { return schema::text().or_null(); }

json::object rates(const Rates& rates) {
  return {{"uplink", rates.uplink.bit_s}, {"downlink", rates.downlink.bit_s}};
}

Schema rates_schema() {
  return schema::object({{"uplink", schema::integer()}, {"downlink", schema::integer()}})
      .described("In bit/s")
      .named("BitRates");
}

json::object load(const Load& load) {
  const auto amount = [](std::int64_t value) {
    return value >= Load::unlimited ? json::value() : json::value(value);
  };
  return {
      {"uplink", amount(load.uplink)}, {"downlink", amount(load.downlink)}, {"calls", amount(load.calls)}};
}

Schema load_schema() {
  const Schema amount = schema::integer().or_null();
  return schema::object({{"uplink", amount}, {"downlink", amount}, {"calls", amount}})
      .described("Bit/s each way, and calls. In a limit, null is unlimited")
      .named("Load");
}

void add_arp(json::object& to, const Arp& arp) {
  to["arp"] = arp.level.value;
  to["may_preempt"] = arp.may_preempt;
  to["preemptable"] = arp.preemptable;
}

Schema arp_schema() {
  return schema::object({{"arp", schema::integer().described("From 1, the highest priority, to 15")},
                         {"may_preempt", schema::boolean()},
                         {"preemptable", schema::boolean()}});
}

json::object qos(const Qos& qos) {
  json::object shown{{"qci", qos.qci.value}};
  add_arp(shown, qos.arp);
  shown["guaranteed"] = rates(qos.guaranteed);
  shown["maximum"] = rates(qos.maximum);
  return shown;
}

Schema qos_schema() {
  return arp_schema().with(
      {{"qci", schema::integer()}, {"guaranteed", rates_schema()}, {"maximum", rates_schema()}});
}

void merge(json::object& to, const json::object& more) {
  for (const auto& member : more) to[member.key()] = member.value();
}

}  // namespace bluelight::api::values
