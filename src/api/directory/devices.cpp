// Devices, and signing in on them.

#include <algorithm>

#include "api/directory/common.hpp"
#include "api/directory/shapes.hpp"
#include "records/import.hpp"

namespace bluelight::api::directory_routes {
namespace {

json::object show_device(const Directory& directory, const Device& device) {
  json::object shown = records::to_json(device);
  json::array& users = shown["users"].emplace_array();
  for (const SignIn& sign_in : directory.sign_ins_on(device.imsi)) users.emplace_back(sign_in.user);
  return shown;
}

/// IMSIs are ordered by length and then by digits, so those with a prefix are one run for each length.
Imsi next_with_prefix(const Directory& directory, Imsi after, std::string_view agency,
                      std::string_view prefix) {
  for (Imsi imsi = directory.device_after(after, agency); !imsi.empty();) {
    const std::string digits = imsi.text();
    if (digits.starts_with(prefix)) return imsi;
    std::string first(prefix);
    first.resize(std::max(prefix.size(), digits.size() + (digits < prefix ? 0 : 1)), '0');
    const Expected<Imsi> start = Imsi::parse(first);
    if (!start) break;
    imsi = directory.device_after(std::max(imsi, Imsi::from_packed(start->packed() - 1)), agency);
  }
  return {};
}

Imsi imsi_cursor(const Page& page) {
  if (page.cursor().empty()) return {};
  const Expected<Imsi> imsi = Imsi::parse(page.cursor());
  if (!imsi) refuse(bad_cursor());
  return *imsi;
}

Answer list_devices(const Request& request) {
  const Directory& directory = request.directory();
  const std::string agency = listed_agency(request).value_or("");
  const std::string_view prefix = request.query("q").value_or("");
  Page page(request);
  for (Imsi imsi = next_with_prefix(directory, imsi_cursor(page), agency, prefix);
       !imsi.empty() && page.reach(imsi.text()); imsi = next_with_prefix(directory, imsi, agency, prefix)) {
    page.add(show_device(directory, *directory.device(imsi)));
  }
  return page.finish();
}

Device own_device(const Request& request) {
  const Imsi imsi = path_imsi(request);
  std::optional<Device> device = request.directory().device(imsi);
  if (!device) refuse(not_found("device", imsi.text()));
  require_agency(request, device->agency, RecordKind::device);
  return std::move(*device);
}

Answer get_device(const Request& request) { return show_device(request.directory(), own_device(request)); }

Answer put_device(const Request& request) {
  json::object body = body_with(request, {{"imsi", path_imsi(request).text()}});
  body.emplace("agency", request.caller.agency);
  Device device = read_or_refuse(body, records::read_device);
  require_agency(request, device.agency, RecordKind::device);
  if (auto fault = records::fault_in_category(request.engine->policy(), device.category)) {
    return invalid("category", *fault);
  }
  const std::optional<Device> held = request.directory().device(device.imsi);
  if (held) require_agency(request, held->agency, RecordKind::device);
  if (!request.caller.network_wide()) {
    const std::vector<ApnProfile> apns = held ? held->apns : std::vector<ApnProfile>{};
    if (body.contains("apns") && device.apns != apns)
      return forbidden("only a network administrator sets apns");
    device.apns = apns;
  }
  Write write = write_record({.agency = device.agency}, device);
  write.show = [device](const Directory& directory) { return show_device(directory, device); };
  return write;
}

Answer delete_device(const Request& request) {
  const Device device = own_device(request);
  Write write = erase_record({.agency = device.agency}, device);
  write.show = [device](const Directory& directory) { return show_device(directory, device); };
  return write;
}

Answer list_sign_ins(const Request& request) {
  const User& user = own_user(request);
  Page page(request);
  const Imsi cursor = imsi_cursor(page);
  for (const Imsi imsi : request.directory().devices_of(user.id)) {
    if (imsi > cursor && page.reach(imsi.text())) {
      page.add(records::to_json(*request.directory().find_sign_in(user.id, imsi)));
    }
  }
  return page.finish();
}

Answer get_sign_in(const Request& request) {
  const SignIn* sign_in = request.directory().find_sign_in(own_user(request).id, path_imsi(request));
  if (sign_in == nullptr) return not_found("sign-in on device", request.path("imsi"));
  return records::to_json(*sign_in);
}

/// A device of no agency is anyone's to pick up, but not out of the hands of another agency's user.
bool may_take(const Request& request, const Device& device) {
  const auto is_open = [&](std::string_view agency) {
    return request.caller.covers_agency(agency) || lends_to_caller(request, agency);
  };
  if (!device.agency.empty()) return is_open(device.agency);
  return std::ranges::all_of(request.directory().users_on(device.imsi),
                             [&](const User* user) { return is_open(user->agency); });
}

/// Only those who may create a device get one by signing a user in on it.
Device blank_device(const Request& request) {
  const Imsi imsi = path_imsi(request);
  if (!roles::administrators.has(request.caller.role)) {
    Problem problem = not_found("device", imsi.text());
    problem.detail += "; an administrator must create it first, with PUT /v1/devices/" + imsi.text();
    refuse(std::move(problem));
  }
  return {.imsi = imsi, .agency = request.caller.agency};
}

Answer sign_user_in(const Request& request) {
  const User& user = own_user(request);
  const std::optional<Device> held = request.directory().device(path_imsi(request));
  const Device device = held ? *held : blank_device(request);
  if (!may_take(request, device)) return forbidden("this device is another agency's");
  const json::object body = body_with(request, {{"user", user.id}, {"imsi", device.imsi.text()}});
  Write write =
      write_record({.agency = user.agency, .user = user.id}, read_or_refuse(body, records::read_sign_in));
  if (!held) write.transaction.insert(write.transaction.begin(), DirectoryChange{device});
  return write;
}

Answer sign_user_out(const Request& request) {
  const User& user = own_user(request);
  return erase_record({.agency = user.agency, .user = user.id}, SignIn{user.id, path_imsi(request)});
}

void add_sign_in_routes(Routes& routes) {
  const std::string path = "/v1/users/{id}/devices/{imsi}";
  routes.push_back({.path = "/v1/users/{id}/devices",
                    .summary = "List a user's sign-ins",
                    .roles = roles::all,
                    .response = schema::page(shape::sign_in()),
                    .handler = list_sign_ins});
  routes.push_back({.path = path,
                    .summary = "Get a sign-in",
                    .roles = roles::all,
                    .response = shape::sign_in(),
                    .handler = get_sign_in});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = "Sign a user in, on a whole device or on their part of a shared modem",
                    .roles = controllers_and_self,
                    .request = shape::sign_in_body().ignoring_rest_of(shape::sign_in()),
                    .response = schema::written(shape::sign_in()),
                    .urgency = Urgency::responder,
                    .handler = sign_user_in});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = "Sign a user out",
                    .roles = controllers_and_self,
                    .response = schema::written(shape::sign_in()),
                    .urgency = Urgency::responder,
                    .handler = sign_user_out});
}

}  // namespace

void add_device_routes(Routes& routes) {
  const std::string path = "/v1/devices/{imsi}";
  routes.push_back({.path = "/v1/devices",
                    .summary = "List devices",
                    .roles = observers,
                    .query = {schema::optional("q", schema::text().described("The first digits of the IMSI")),
                              shape::agency_filter()},
                    .response = schema::page(shape::device()),
                    .handler = list_devices});
  routes.push_back({.path = path,
                    .summary = "Get a device",
                    .roles = observers,
                    .response = shape::device(),
                    .handler = get_device});
  routes.push_back({.method = Method::put,
                    .path = path,
                    .summary = "Create or replace a device",
                    .roles = roles::administrators,
                    .request = shape::device_body().ignoring_rest_of(shape::device()),
                    .response = schema::written(shape::device()),
                    .handler = put_device});
  routes.push_back({.method = Method::del,
                    .path = path,
                    .summary = "Delete a device, which signs its users out",
                    .roles = roles::administrators,
                    .response = schema::written(shape::device()),
                    .handler = delete_device});
  add_sign_in_routes(routes);
}

}  // namespace bluelight::api::directory_routes
