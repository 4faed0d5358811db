#include <algorithm>

#include <boost/json/parser.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <fmt/format.h>

#include "base/flow_text.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "records/json.hpp"
#include "records/open5gs.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

/// Parsed, a document takes up to twelve times its size.
constexpr std::size_t longest_subscriber = std::size_t{1} << 20;

/// A number may also be text, as in YAML, or wrapped, as in MongoDB's extended JSON.
std::int64_t open5gs_integer(const Field& field, std::int64_t least, std::int64_t most) {
  if (field.is_object()) {
    const auto members = field.members();
    if (members.size() == 1 && members.front().first.starts_with("$number")) {
      return open5gs_integer(members.front().second, least, most);
    }
  }
  if (!field.is_text()) return field.integer(least, most);
  const double value = field.parsed(parse_number);
  if (value >= static_cast<double>(least) && value <= static_cast<double>(most))
    return static_cast<std::int64_t>(value);
  field.refuse(fmt::format("must be from {} to {}", least, most));
  return least;
}

/// The unit counts thousands: 0 is bit/s and 3 is Gbit/s.
Bitrate open5gs_bitrate(const Field& field) {
  constexpr std::int64_t highest = 4'000'000'000'000;
  if (!field["value"]) return {};
  std::int64_t rate = open5gs_integer(field["value"], 0, highest);
  for (std::int64_t unit = field["unit"] ? open5gs_integer(field["unit"], 0, 4) : 0;
       unit > 0 && rate <= highest; --unit)
    rate *= 1000;
  if (rate > highest) field.refuse("is above " + format_bitrate({highest}));
  return {rate};
}

Rates open5gs_rates(const Field& field) {
  return {open5gs_bitrate(field["uplink"]), open5gs_bitrate(field["downlink"])};
}
Qci open5gs_qci(const Field& qos) {
  return {static_cast<std::uint8_t>(open5gs_integer(qos["index"], 1, 254))};
}

/// Its flags are 1 for disabled and 2 for enabled, unlike those of Gx.
Arp open5gs_arp(const Field& arp) {
  const auto enabled = [&](std::string_view key) { return arp[key] && open5gs_integer(arp[key], 1, 2) == 2; };
  return {{static_cast<std::uint8_t>(open5gs_integer(arp["priority_level"], 1, 15))},
          enabled("pre_emption_capability"),
          enabled("pre_emption_vulnerability")};
}

/// Whatever the direction, the description runs from the remote end to the device.
Flow open5gs_flow(const Field& field) {
  Flow flow = field["description"].parsed(IpFilter::parse).flow();
  const std::int64_t direction = field["direction"] ? open5gs_integer(field["direction"], 0, 3) : 0;
  flow.direction = std::array{Direction::both, Direction::downlink, Direction::uplink, Direction::both}.at(
      static_cast<std::size_t>(direction));
  return flow;
}

StaticRule open5gs_rule(const Field& field, std::string name) {
  const Field qos = field["qos"];
  StaticRule rule{
      std::move(name),
      {open5gs_qci(qos), open5gs_arp(qos["arp"]), open5gs_rates(qos["gbr"]), open5gs_rates(qos["mbr"])}};
  Rates& guaranteed = rule.qos.guaranteed;
  Rates& maximum = rule.qos.maximum;
  if (!rule.qos.qci.guaranteed()) {
    guaranteed = {};
  } else if (guaranteed == Rates{}) {
    guaranteed = maximum;
    if (guaranteed == Rates{}) qos["gbr"].refuse(fmt::format("QCI {} needs one", rule.qos.qci.value));
  }
  maximum = {std::max(maximum.uplink, guaranteed.uplink), std::max(maximum.downlink, guaranteed.downlink)};
  for (const Field& flow : field["flow"].items(max_flows)) rule.flows.push_back(open5gs_flow(flow));
  return rule;
}

ApnProfile open5gs_session(const Field& session, std::vector<std::string>& warnings) {
  ApnProfile apn{.name = read_apn_name(session["name"])};
  if (const Field qos = session["qos"]) {
    apn.qci = open5gs_qci(qos);
    if (apn.qci->guaranteed())
      qos["index"].refuse("a default bearer cannot have a QCI with a guaranteed bit rate");
    if (const Field arp = qos["arp"]) apn.arp = open5gs_arp(arp);
  }
  if (const Rates ambr = open5gs_rates(session["ambr"]); ambr != Rates{}) apn.ambr = ambr;
  for (const Field& rule : session["pcc_rule"].items(max_static_rules)) {
    if (rule["flow"].items().empty()) {
      warnings.push_back(
          fmt::format("APN {}: a PCC rule with no flows is left out; Open5GS uses it for calls, whose "
                      "QoS comes from the policy here",
                      in_quotes(apn.name)));
    } else {
      apn.rules.push_back(open5gs_rule(rule, fmt::format("rule-{}", apn.rules.size() + 1)));
    }
  }
  return apn;
}

Device open5gs_subscriber(const Field& subscriber, std::vector<std::string>& warnings) {
  Device device{.imsi = subscriber["imsi"].imsi()};
  const Field msisdn = subscriber["msisdn"];
  const std::vector<Field> numbers = msisdn.is_text() ? std::vector{msisdn} : msisdn.items();
  if (!numbers.empty() && !numbers.front().text().empty())
    device.msisdn = numbers.front().parsed(parse_msisdn);
  if (const Field old = subscriber["pdn"]) old.refuse("is of Open5GS before 2.2; migrate the database first");

  // An EPC has no slices, so where two have one APN, the default slice's counts.
  std::vector<Field> slices = subscriber["slice"].items();
  std::ranges::stable_partition(
      slices, [](const Field& slice) { return slice["default_indicator"].optional_flag() == true; });
  for (const Field& slice : slices) read_open5gs_sessions(slice["session"], device.apns, warnings);
  return device;
}

}  // namespace

void read_open5gs_sessions(const Field& sessions, std::vector<ApnProfile>& apns,
                           std::vector<std::string>& warnings) {
  for (const Field& session : sessions.items()) {
    ApnProfile apn = open5gs_session(session, warnings);
    if (std::ranges::count(apns, apn.name, &ApnProfile::name) == 0) apns.push_back(std::move(apn));
    if (apns.size() > max_apns) return sessions.refuse(fmt::format("a device has at most {} APNs", max_apns));
  }
}

Roster read_open5gs_subscribers(std::string bytes, std::size_t max_records) {
  Roster roster;
  const Expected<DecodedText> decoded = decode_text(std::move(bytes));
  if (!decoded) roster.refuse(0, "", decoded.error());
  std::string_view rest = decoded ? trim(decoded->text) : "";
  if (rest.starts_with('[')) {
    if (!rest.ends_with(']')) roster.refuse(0, "", "the array has no end: the file is cut short");
    rest = rest.substr(1, rest.ends_with(']') ? rest.size() - 2 : 0);
  }

  boost::unordered_flat_map<Imsi, std::size_t> rows;
  json::parser parser;
  for (std::size_t row = 1; !(rest = trim(rest)).empty(); ++row) {
    json::error_code error;
    parser.reset();
    const bool is_cut = rest.size() > longest_subscriber;
    rest.remove_prefix(parser.write_some(rest.substr(0, longest_subscriber), error));
    if (error) {
      const bool too_long = is_cut && error == json::error::incomplete;
      roster.refuse(row, "", too_long ? "it is longer than 1 MiB" : "not JSON: " + error.message());
      break;
    }
    if (rest = trim(rest); rest.starts_with(',')) rest.remove_prefix(1);

    std::vector<std::string> warnings;
    auto device =
        read(parser.release(), [&](const Field& root) { return open5gs_subscriber(root, warnings); });
    for (std::string& warning : warnings) roster.warn(row, "", std::move(warning));
    if (!device) {
      roster.refuse(row, device.error().field, device.error().cause);
    } else if (const auto [earlier, added] = rows.try_emplace(device->imsi, row); !added) {
      roster.refuse(row, "imsi",
                    fmt::format("IMSI {} is in row {} too", device->imsi.text(), earlier->second));
    } else {
      roster.devices.push_back({row, std::move(*device)});
    }
    if (roster.is_over(max_records, row)) break;
  }
  if (roster.devices.empty() && roster.error_count == 0) roster.refuse(0, "", "there are no subscribers");
  return roster;
}

}  // namespace bluelight::records
