#include "directory/tables.hpp"

#include <algorithm>
#include <cctype>

#include "base/overloaded.hpp"
#include "directory/references.hpp"

namespace bluelight::directory {
namespace {

void set_member(Ids& ids, std::string_view id, bool member) {
  if (member) {
    ids.emplace(id);
  } else if (const auto found = ids.find(id); found != ids.end()) {
    ids.erase(found);
  }
}

template <class Map, class Key>
auto list_at(const Map& map, const Key& key) {
  using List = std::span<const typename Map::mapped_type::value_type>;
  const auto found = map.find(key);
  return found == map.end() ? List{} : List{found->second};
}

template <class Map, class Key, class Predicate>
void erase_from_list(Map& map, const Key& key, Predicate matches) {
  const auto found = map.find(key);
  if (found == map.end()) return;
  std::erase_if(found->second, matches);
  if (found->second.empty()) map.erase(found);
}

/// Dispatch systems write one call sign as "Engine 7", "ENGINE7" and "engine-7".
std::string plain_unit(std::string_view unit) {
  std::string plain;
  for (const char letter : unit) {
    if (letter == ' ' || letter == '-' || letter == '_') continue;
    plain += static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  return plain;
}

template <class Value>
std::unique_ptr<Record> boxed(const Value* value) {
  return value == nullptr ? nullptr : std::make_unique<Record>(*value);
}

}  // namespace

void Links::set(std::string_view from, std::string_view to, bool linked) {
  auto found = links_.find(from);
  if (found == links_.end()) {
    if (!linked) return;
    found = links_.try_emplace(std::string(from)).first;
  }
  set_member(found->second, to, linked);
  if (found->second.empty()) links_.erase(found);
}

const Ids& Links::of(std::string_view from) const {
  static const Ids none;
  const auto found = links_.find(from);
  return found == links_.end() ? none : found->second;
}

template <class Named>
void Tables::insert(Named named) {
  auto& [ordered, hashed] = std::get<Table<Named>>(tables_);
  std::string id = named.id;
  const auto entry = ordered.emplace(std::move(id), std::move(named)).first;
  hashed.emplace(entry->first, &entry->second);
}

void Tables::insert(SignIn sign_in) {
  std::vector<Imsi>& devices = devices_by_user_[sign_in.user];
  devices.insert(std::ranges::lower_bound(devices, sign_in.imsi), sign_in.imsi);
  std::vector<SignIn>& others = sign_ins_[sign_in.imsi];
  const auto place = std::ranges::lower_bound(others, sign_in.user, {}, &SignIn::user);
  others.insert(place, std::move(sign_in));
}

void Tables::insert(Assignment assignment) {
  std::vector<Assignment>& others = assignments_by_user_[assignment.user];
  const auto place = std::ranges::lower_bound(others, assignment.incident, {}, &Assignment::incident);
  others.insert(place, std::move(assignment));
}

template <class Named>
void Tables::remove(const Named& key) {
  auto& [ordered, hashed] = std::get<Table<Named>>(tables_);
  hashed.erase(key.id);
  ordered.erase(key.id);
}

void Tables::remove(const SignIn& key) {
  erase_from_list(devices_by_user_, key.user, [&](Imsi imsi) { return imsi == key.imsi; });
  erase_from_list(sign_ins_, key.imsi, [&](const SignIn& other) { return other.user == key.user; });
}

void Tables::remove(const Assignment& key) {
  erase_from_list(assignments_by_user_, key.user,
                  [&](const Assignment& other) { return other.incident == key.incident; });
}

void Tables::put(Record record) {
  erase(record);
  index(record, true);
  ++counts_.at(record.index());
  std::visit([this](auto& value) { insert(std::move(value)); }, record);
}

void Tables::erase(const Record& key) {
  const std::unique_ptr<Record> held = copy_of(key);
  if (!held) return;
  index(*held, false);
  if (kind_of(key) == RecordKind::agency) last_places_.clear();
  --counts_.at(key.index());
  std::visit([this](const auto& value) { remove(value); }, *held);
}

std::unique_ptr<Record> Tables::copy_of(const Record& key) const {
  return std::visit(
      Overloaded{[this](const Device& device) {
                   const std::optional<Device> held = devices_.get(device.imsi);
                   return boxed(held ? &*held : nullptr);
                 },
                 [this](const SignIn& sign_in) { return boxed(find_sign_in(sign_in.user, sign_in.imsi)); },
                 [this](const Assignment& assigned) {
                   return boxed(find_assignment(assigned.incident, assigned.user));
                 },
                 [this]<class Named>(const Named& named) { return boxed(find<Named>(named.id)); }},
      key);
}

void Tables::index(const Record& record, bool linked) {
  if (kind_of(record) == RecordKind::device || kind_of(record) == RecordKind::sign_in) return;
  const auto links_to = [&](RecordKind kind) -> Links& {
    return referrers_.at(static_cast<std::size_t>(kind)).at(record.index());
  };
  if (const auto* assignment = std::get_if<Assignment>(&record)) {
    links_to(RecordKind::incident).set(assignment->incident, assignment->user, linked);
    return;
  }

  const std::string id = key_of(record);
  for (const Reference& reference : references_of(record))
    links_to(reference.kind).set(reference.id, id, linked);
  std::visit(Overloaded{[&](const Agency& agency) {
                          const Jurisdiction& home = agency.jurisdiction;
                          const bool has_areas = !home.cells.empty() || !home.tracking_areas.empty();
                          set_member(agencies_with_areas_, id, linked && has_areas);
                        },
                        [&](const User& user) { index_user(user, linked); },
                        [&](const Incident& incident) {
                          set_member(open_incidents_, id, linked && !incident.closed);
                          for (const auto& message : incident.references)
                            cap_references_.set(message, id, linked);
                        },
                        [&](const Application& application) {
                          for (const auto& name : application.af_identifiers)
                            af_identifiers_.set(name, id, linked);
                        },
                        [&](const Group& group) {
                          for (const std::string& member : group.members) {
                            endangered_.set(id, member, linked && users_in_danger_.contains(member));
                          }
                        },
                        [](const auto& /*other*/) {}},
             record);
}

void Tables::index_user(const User& user, bool linked) {
  if (!user.unit.empty()) units_.set(plain_unit(user.unit), user.id, linked);
  if (!in_danger(user)) return;
  set_member(users_in_danger_, user.id, linked);
  for (const std::string& group : groups_of(user.id)) endangered_.set(group, user.id, linked);
}

bool Tables::exists(RecordKind kind, std::string_view id) const {
  switch (kind) {
    case RecordKind::agency:
      return find<Agency>(id) != nullptr;
    case RecordKind::user:
      return find<User>(id) != nullptr;
    case RecordKind::incident:
      return find<Incident>(id) != nullptr;
    case RecordKind::application:
      return find<Application>(id) != nullptr;
    case RecordKind::group:
      return find<Group>(id) != nullptr;
    case RecordKind::user_template:
      return find<Template>(id) != nullptr;
    case RecordKind::rate_limit:
      return find<RateLimit>(id) != nullptr;
    default:
      return false;
  }
}

bool Tables::covers(const Agency& agency, Position position) const {
  const auto [last, added] = last_places_.try_emplace(&agency);
  if (added || last->second.position != position) {
    const auto holds = [&](const Polygon& polygon) { return contains(polygon, position); };
    last->second = {position, std::ranges::any_of(agency.jurisdiction.polygons, holds)};
  }
  return last->second.inside;
}

std::size_t Tables::count(RecordKind kind) const { return counts_.at(static_cast<std::size_t>(kind)); }

const Ids& Tables::referrers(RecordKind kind, std::string_view id, RecordKind from) const {
  return referrers_.at(static_cast<std::size_t>(kind)).at(static_cast<std::size_t>(from)).of(id);
}

std::span<const SignIn> Tables::sign_ins_on(Imsi imsi) const { return list_at(sign_ins_, imsi); }

const SignIn* Tables::find_sign_in(std::string_view user, Imsi imsi) const {
  for (const SignIn& sign_in : sign_ins_on(imsi)) {
    if (sign_in.user == user) return &sign_in;
  }
  return nullptr;
}

std::span<const Imsi> Tables::devices_of(std::string_view user) const {
  return list_at(devices_by_user_, user);
}

std::span<const Assignment> Tables::assignments_of(std::string_view user) const {
  return list_at(assignments_by_user_, user);
}

const Assignment* Tables::find_assignment(std::string_view incident, std::string_view user) const {
  for (const Assignment& assignment : assignments_of(user)) {
    if (assignment.incident == incident) return &assignment;
  }
  return nullptr;
}

const Ids& Tables::users_at(std::string_view incident) const {
  return referrers(RecordKind::incident, incident, RecordKind::assignment);
}

std::size_t Tables::count_assigned(std::string_view incident) const {
  const auto is_active = [&](const std::string& user) { return !find_assignment(incident, user)->released; };
  return static_cast<std::size_t>(std::ranges::count_if(users_at(incident), is_active));
}

const Ids& Tables::groups_of(std::string_view user) const {
  return referrers(RecordKind::user, user, RecordKind::group);
}

const Ids& Tables::users_of_unit(std::string_view unit) const { return units_.of(plain_unit(unit)); }

const Ids& Tables::applications_known_as(std::string_view af_identifier) const {
  return af_identifiers_.of(af_identifier);
}

const Ids& Tables::incidents_with_reference(std::string_view reference) const {
  return cap_references_.of(reference);
}

}  // namespace bluelight::directory
