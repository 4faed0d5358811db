#include "records/import.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "records/open5gs.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

/// Whatever its encoding, JSON has a bracket before any letter.
bool looks_like_json(std::string_view bytes) {
  const auto first = std::ranges::find_if(bytes, [](char byte) { return byte > ' ' && byte < '\x7f'; });
  return first != bytes.end() && (*first == '[' || *first == '{');
}

void overwrite(std::string& held, const std::string& given) {
  if (!given.empty()) held = given;
}

/// Spreadsheets capitalise what is typed, so "Fire" means "fire" unless it exists itself.
template <class Exists>
void settle_case(std::string& name, Exists exists) {
  if (!name.empty() && !exists(name) && exists(lower_case(name))) name = lower_case(name);
}

json::array remarks_json(std::vector<Roster::Remark> remarks) {
  std::ranges::stable_sort(remarks, {}, &Roster::Remark::row);
  return list_of(remarks, [](const Roster::Remark& remark) {
    json::object object;
    if (remark.row != 0) object["row"] = remark.row;
    put(object, "field", remark.what.field);
    object["cause"] = remark.what.cause;
    return object;
  });
}

}  // namespace

bool Roster::is_over(std::size_t max_records, std::size_t row) {
  if (users.size() + devices.size() <= max_records) return false;
  // First, since other errors may have filled the list.
  ++error_count;
  errors.insert(
      errors.begin(),
      {0,
       {"", fmt::format(
                "by row {} it has more than {} users and devices (api.max_import_records); split the file",
                row, max_records)}});
  return true;
}

void Roster::refuse(std::size_t row, std::string_view field, std::string cause) {
  if (++error_count <= max_remarks) errors.push_back({row, {std::string(field), std::move(cause)}});
}

void Roster::warn(std::size_t row, std::string_view field, std::string cause) {
  const auto says_the_same = [&](const Remark& remark) { return remark.what.cause == cause; };
  if (warnings.size() < max_remarks && std::ranges::none_of(warnings, says_the_same)) {
    warnings.push_back({row, {std::string(field), std::move(cause)}});
  }
}

std::optional<std::string> fault_in_category(const Policy& policy, std::string_view category) {
  const std::optional<CategoryIndex> found = policy.plan.find_category(category);
  if (found == policy.plan.emergency) return "this category is for emergency calls, not for devices";
  if (found || category.empty()) return std::nullopt;
  std::vector<std::string_view> known;
  for (const Category& other : policy.plan.categories) known.emplace_back(other.name);
  known.erase(known.begin() + static_cast<std::ptrdiff_t>(policy.plan.emergency));
  return unknown_name("category", category, known);
}

Import::Import(std::string_view bytes, ImportOptions options)
    : options_(std::move(options)),
      roster_(looks_like_json(bytes) ? read_open5gs_subscribers(std::string(bytes), options_.max_records)
                                     : read_csv_roster(std::string(bytes), options_)) {}

User Import::merged(const Directory& directory, const Roster::UserRow& row) const {
  const User* held = directory.find_user(row.id);
  User user = held != nullptr ? *held : User{.id = row.id, .agency = options_.agency};
  overwrite(user.agency, row.agency);
  overwrite(user.name, row.name);
  overwrite(user.unit, row.unit);
  overwrite(user.template_id, row.template_id);
  overwrite(user.profile.role, row.role);
  overwrite(user.profile.rate_limit, row.rate_limit);
  user.type = from_name<UserType>(row.type).value_or(user.type);
  return user;
}

Device Import::merged(const Directory& directory, const Roster::DeviceRow& row) const {
  const Device& given = row.device;
  Device device =
      directory.device(given.imsi).value_or(Device{.imsi = given.imsi, .agency = options_.agency});
  overwrite(device.category, given.category);
  overwrite(device.agency, given.agency);
  overwrite(device.msisdn, given.msisdn);
  if (!given.apns.empty()) device.apns = given.apns;
  return device;
}

bool Import::check_part(const Directory& directory, const Policy& policy) {
  const auto is_agency = [&](std::string_view id) { return directory.find<Agency>(id) != nullptr; };
  const auto is_category = [&](std::string_view name) { return policy.plan.find_category(name).has_value(); };
  for (const std::size_t end = std::min(checked_ + part_size, size()); checked_ < end; ++checked_) {
    if (checked_ < roster_.users.size()) {
      Roster::UserRow& row = roster_.users[checked_];
      settle_case(row.agency, is_agency);
      check(directory, row);
    } else {
      Roster::DeviceRow& row = roster_.devices[checked_ - roster_.users.size()];
      settle_case(row.device.agency, is_agency);
      settle_case(row.device.category, is_category);
      check(directory, policy, row);
    }
  }
  return checked_ < size();
}

void Import::check_agency(const Directory& directory, std::size_t row, const std::string& agency,
                          const std::string* held) {
  if (options_.confined && (agency != options_.agency || (held != nullptr && *held != options_.agency))) {
    roster_.refuse(row, "agency", "this user or device is outside the token's agency");
  } else if (!agency.empty() && directory.find<Agency>(agency) == nullptr) {
    roster_.refuse(row, "agency", "there is no agency " + in_quotes(agency));
  }
}

void Import::check(const Directory& directory, const Roster::UserRow& row) {
  const User* held = directory.find_user(row.id);
  const User user = merged(directory, row);
  users_.count(held != nullptr, held != nullptr && *held == user);
  if (user.agency.empty()) roster_.refuse(row.row, "agency", "a new user needs one");
  if (held == nullptr && row.type.empty())
    roster_.refuse(row.row, "type", "a new user needs one: primary or secondary");
  check_agency(directory, row.row, user.agency, held != nullptr ? &held->agency : nullptr);

  const Template* chosen = directory.find<Template>(user.template_id);
  if (!user.template_id.empty() &&
      (chosen == nullptr || (!chosen->agency.empty() && chosen->agency != user.agency))) {
    roster_.refuse(row.row, "template", "this agency has no template " + in_quotes(user.template_id));
  }
  if (!row.rate_limit.empty() && directory.find<RateLimit>(row.rate_limit) == nullptr) {
    roster_.refuse(row.row, "rate_limit", "there is no rate limit " + in_quotes(row.rate_limit));
  }
}

void Import::check(const Directory& directory, const Policy& policy, const Roster::DeviceRow& row) {
  const std::optional<Device> held = directory.device(row.device.imsi);
  const Device device = merged(directory, row);
  devices_.count(held.has_value(), held == device);
  // A row's user has had the row's agency checked, and one error is enough.
  if (row.user.empty() || options_.confined || row.device.agency.empty()) {
    check_agency(directory, row.row, device.agency, held ? &held->agency : nullptr);
  }
  if (auto fault = fault_in_category(policy, row.device.category))
    roster_.refuse(row.row, "category", *fault);
  if (options_.confined && !row.device.apns.empty()) {
    roster_.refuse(row.row, "slice", "only a network administrator sets a device's APNs");
  }
  if (row.user.empty()) return;

  const bool signed_in = directory.find_sign_in(row.user, device.imsi) != nullptr;
  sign_ins_.count(signed_in, true);
  if (signed_in) return;
  if (directory.devices_of(row.user).size() + ++devices_gained_[row.user] > max_devices_per_user) {
    roster_.refuse(row.row, "imsi", fmt::format("a user has at most {} devices", max_devices_per_user));
  }
  if (directory.sign_ins_on(device.imsi).size() >= max_users_per_device) {
    roster_.refuse(row.row, "imsi", fmt::format("a device has at most {} users", max_users_per_device));
  }
}

Transaction Import::take_part(const Directory& directory) {
  Transaction changes;
  for (const std::size_t end = std::min(applied_ + part_size, size()); applied_ < end; ++applied_) {
    if (applied_ < roster_.users.size()) {
      changes.push_back({merged(directory, roster_.users[applied_])});
      continue;
    }
    const Roster::DeviceRow& row = roster_.devices[applied_ - roster_.users.size()];
    changes.push_back({merged(directory, row)});
    if (!row.user.empty() && directory.find_sign_in(row.user, row.device.imsi) == nullptr) {
      changes.push_back({SignIn{row.user, row.device.imsi}});
    }
  }
  return changes;
}

json::object Import::report() const {
  const auto tally = [](const Tally& of) {
    return json::object{{"created", of.created}, {"changed", of.changed}, {"unchanged", of.unchanged}};
  };
  json::object report;
  if (has_errors()) {
    report = {{"errors", remarks_json(roster_.errors)}, {"error_count", roster_.error_count}};
  } else {
    report = {{"users", tally(users_)}, {"devices", tally(devices_)}, {"sign_ins", tally(sign_ins_)}};
  }
  report["warnings"] = remarks_json(roster_.warnings);
  return report;
}

}  // namespace bluelight::records
