#include "sites/key.hpp"

#include <fmt/format.h>

#include "base/overloaded.hpp"
#include "base/text.hpp"

namespace bluelight::sites {
namespace {

template <class Kind>
Held copy_held(const Kind* record) {
  return record != nullptr ? Held(*record) : std::nullopt;
}

std::pair<std::string_view, std::string_view> split_at_slash(std::string_view text) {
  const std::size_t slash = text.find('/');
  return {text.substr(0, slash), slash == std::string_view::npos ? "" : text.substr(slash + 1)};
}

}  // namespace

Expected<Key> Key::parse(std::string_view text) {
  const auto [word, name] = split_at_slash(text);
  const auto kind = from_name<RecordKind>(word);
  if (!kind || name.empty()) return fail(in_quotes(text) + " does not name a record, as user/ann does");
  return Key{*kind, std::string(name)};
}

std::string Key::text() const { return fmt::format("{}/{}", name_of(kind), name); }

Held look_up(const Directory& directory, const Key& key) {
  const auto [first, second] = split_at_slash(key.name);
  const auto imsi = [first = first] { return Imsi::parse(first).value_or(Imsi{}); };
  switch (key.kind) {
    case RecordKind::agency:
      return copy_held(directory.find<Agency>(key.name));
    case RecordKind::user:
      return copy_held(directory.find<User>(key.name));
    case RecordKind::device: {
      const std::optional<Device> device = directory.device(imsi());
      return copy_held(device ? &*device : nullptr);
    }
    case RecordKind::sign_in:
      return copy_held(directory.find_sign_in(second, imsi()));
    case RecordKind::incident:
      return copy_held(directory.find<Incident>(key.name));
    case RecordKind::assignment:
      return copy_held(directory.find_assignment(first, second));
    case RecordKind::application:
      return copy_held(directory.find<Application>(key.name));
    case RecordKind::group:
      return copy_held(directory.find<Group>(key.name));
    case RecordKind::user_template:
      return copy_held(directory.find<Template>(key.name));
    case RecordKind::rate_limit:
      break;
  }
  return copy_held(directory.find<RateLimit>(key.name));
}

std::string owner_of(const Directory& directory, const Record& record) {
  const auto of_user = [&](const std::string& id) {
    const User* user = directory.find_user(id);
    return user != nullptr ? user->agency : std::string();
  };
  return std::visit(Overloaded{[](const Agency& agency) { return agency.id; },
                               [](const RateLimit& /*limit*/) { return std::string(); },
                               [&](const SignIn& sign_in) { return of_user(sign_in.user); },
                               [&](const Assignment& assignment) { return of_user(assignment.user); },
                               [](const auto& owned) { return owned.agency; }},
                    record);
}

NameList name_list(Record& record) {
  if (auto* agency = std::get_if<Agency>(&record)) return {RecordKind::agency, &agency->mutual_aid};
  if (auto* incident = std::get_if<Incident>(&record)) return {RecordKind::agency, &incident->shared_with};
  if (auto* group = std::get_if<Group>(&record)) return {RecordKind::user, &group->members};
  return {};
}

bool drop_strangers(const Directory& directory, Record& record) {
  const NameList list = name_list(record);
  const auto is_stranger = [&](const std::string& id) {
    return list.kind == RecordKind::user ? directory.find_user(id) == nullptr
                                         : directory.find<Agency>(id) == nullptr;
  };
  return list.ids != nullptr && std::erase_if(*list.ids, is_stranger) > 0;
}

}  // namespace bluelight::sites
