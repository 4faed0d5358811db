#include <algorithm>
#include <cctype>

#include <fmt/format.h>

#include "base/flow_text.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

constexpr Bitrate fastest_bearer = mbit_s(4'000);
constexpr Bitrate widest_pool = mbit_s(1'000'000'000);

Bitrate rate_up_to(const Node& node, Bitrate rate, Bitrate most) {
  if (rate.bit_s == 0) node.fail("the bit rate must be more than 0");
  if (rate > most)
    node.fail(fmt::format("{} is over the limit of {}", format_bitrate(rate), format_bitrate(most)));
  return rate;
}

Rates rates_up_to(const Node& node, Bitrate most) {
  const Rates rates = node.rates();
  return {rate_up_to(node, rates.uplink, most), rate_up_to(node, rates.downlink, most)};
}

Flow read_flow(const Node& node) {
  if (node.is_scalar()) return node.parsed(IpFilter::parse).flow();
  const Map map = node.map({"direction", "protocol", "remote", "remote_ports", "device_ports"});
  Flow flow;
  map.read("direction", flow.direction);
  map.read("remote", flow.remote.address);
  if (const auto protocol = map.find("protocol")) flow.protocol = protocol->parsed(parse_protocol);
  if (const auto ports = map.find("remote_ports")) flow.remote.ports = ports->parsed(parse_ports);
  if (const auto ports = map.find("device_ports")) flow.device.ports = ports->parsed(parse_ports);
  return flow;
}

}  // namespace

std::string read_name(const Node& node) {
  constexpr std::size_t longest = 100;
  const std::string& name = node.text();
  const auto allowed = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '-' || letter == '_' || letter == '.';
  };
  if (name.empty() || name.size() > longest || !std::ranges::all_of(name, allowed)) {
    node.fail(fmt::format("{} is not a name; use up to {} letters, digits, '-', '_' and '.'", in_quotes(name),
                          longest));
  }
  return name;
}

std::string read_service(const Node& node) {
  constexpr std::string_view prefix = "urn:service:";
  std::string service = lower_case(node.text());
  if (service.starts_with(prefix)) service.erase(0, prefix.size());
  if (service != "sos" && !service.starts_with("sos.")) {
    node.fail(in_quotes(node.text()) + " is not an emergency service such as sos or sos.ambulance");
  }
  return service;
}

Qci read_qci(const Node& node) {
  const Qci qci{static_cast<std::uint8_t>(node.integer(1, 254))};
  const int value = qci.value;
  const bool known =
      qci.guaranteed() || value <= 10 || value == 69 || value == 70 || value == 79 || value == 80;
  if (!known && value < 128) {
    node.fail(fmt::format("QCI {} is neither standard (TS 23.203 table 6.1.7) nor an operator's (128 to 254)",
                          value));
  }
  return qci;
}

Qci read_guaranteed_qci(const Node& node) {
  const Qci qci = read_qci(node);
  if (!qci.guaranteed()) {
    node.fail(fmt::format("QCI {} is non-GBR and cannot have a guaranteed bit rate; use 1 to 4 or 65 to 67",
                          qci.value));
  }
  return qci;
}

Qci read_default_bearer_qci(const Node& node) {
  const Qci qci = read_qci(node);
  if (qci.guaranteed())
    node.fail(fmt::format("QCI {} is GBR, and a default bearer must be non-GBR", qci.value));
  return qci;
}

Arp read_arp(const Map& map, const Node& level) {
  Arp arp{.level = {static_cast<std::uint8_t>(level.integer(1, 15))}};
  map.read("may_preempt", arp.may_preempt);
  map.read("preemptable", arp.preemptable);
  return arp;
}

Bitrate read_bearer_rate(const Node& node) { return rate_up_to(node, node.bitrate(), fastest_bearer); }
Rates read_bearer_rates(const Node& node) { return rates_up_to(node, fastest_bearer); }
Rates read_bandwidth(const Node& node) { return rates_up_to(node, widest_pool); }

Charging read_charging(const Map& parent) {
  const Map map = parent.map("charging", {"rating_group", "online", "offline"});
  Charging charging;
  if (const auto group = map.find("rating_group")) {
    charging.rating_group = static_cast<std::uint32_t>(group->integer(0, UINT32_MAX));
  }
  map.read("online", charging.online);
  map.read("offline", charging.offline);
  return charging;
}

std::vector<Flow> read_flows(const Node& node) {
  std::vector<Flow> flows;
  for (const Node& item : node.items()) flows.push_back(read_flow(item));
  if (flows.empty()) node.fail("there must be at least one flow");
  limit_count(node, flows.size(), 16);  // What one bearer's TFT holds: TS 24.008 §10.5.6.12.
  return flows;
}

void limit_count(const Node& node, std::size_t count, std::size_t most) {
  if (count > most) node.fail(fmt::format("there are {}, and the limit is {}", count, most));
}

}  // namespace bluelight::reading
