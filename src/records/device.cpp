// Devices, and who is signed in on them.

#include "records/json.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

/// Each multiplies the filters of a rule that is pushed for the user.
constexpr std::size_t max_sign_in_parts = 8;

}  // namespace

Expected<std::string> parse_msisdn(std::string_view text) {
  const std::string_view digits = text.substr(text.starts_with('+') ? 1 : 0);
  if (digits.empty() || digits.size() > 15 ||
      digits.find_first_not_of("0123456789") != std::string_view::npos) {
    return fail("an MSISDN is up to 15 digits, with or without a plus");
  }
  return std::string(text);
}

json::object to_json(const Device& device) {
  json::object object{{"imsi", device.imsi.text()}};
  put(object, "category", device.category);
  put(object, "agency", device.agency);
  put(object, "msisdn", device.msisdn);
  put_filled(object, "apns", apns_json(device.apns));
  return object;
}

Device read_device(const Field& field) {
  field.allow({"imsi", "category", "agency", "msisdn", "apns"});
  Device device{field["imsi"].imsi(), field["category"].text_or_empty(), field["agency"].id_or_empty(),
                read_apns(field["apns"])};
  if (const Field msisdn = field["msisdn"]; !msisdn.text_or_empty().empty())
    device.msisdn = msisdn.parsed(parse_msisdn);
  return device;
}

json::object to_json(const SignIn& sign_in) {
  json::object object{{"user", sign_in.user}, {"imsi", sign_in.imsi.text()}};
  put_filled(object, "addresses",
             list_of(sign_in.addresses, [](const IpPrefix& address) { return address.text(); }));
  put_filled(object, "ports", list_of(sign_in.ports, ports_json));
  return object;
}

SignIn read_sign_in(const Field& field) {
  field.allow({"user", "imsi", "addresses", "ports"});
  SignIn sign_in{field["user"].id(), field["imsi"].imsi()};
  for (const Field& address : field["addresses"].items(max_sign_in_parts)) {
    sign_in.addresses.push_back(address.parsed(IpPrefix::parse));
  }
  for (const Field& ports : field["ports"].items(max_sign_in_parts))
    sign_in.ports.push_back(read_ports(ports));
  return sign_in;
}

}  // namespace bluelight::records
