#include "directory/directory.hpp"

#include "directory/edit.hpp"

namespace bluelight {
namespace {

/// The timers that one advance() runs; the rest stay due.
constexpr int timers_per_slice = 256;

/// What a timer changes, if it is not a reminder.
std::optional<DirectoryChange> change_at(const directory::Tables& tables, const directory::Timer& timer,
                                         Time now) {
  using Kind = directory::Timer::Kind;
  if (timer.kind == Kind::uplift_end) {
    User user = *tables.find<User>(timer.id);
    user.uplift.reset();
    return DirectoryChange{std::move(user)};
  }
  if (timer.kind == Kind::incident_expiry) {
    Incident incident = *tables.find<Incident>(timer.id);
    // A warning that runs out says nothing of the work that it caused: dispatch closes that.
    if (incident.source == Source::cap && tables.count_assigned(incident.id) > 0) {
      incident.expires.reset();
    } else {
      incident.closed = now;
    }
    return DirectoryChange{std::move(incident)};
  }
  if (timer.kind == Kind::incident_forgotten) return DirectoryChange{Incident{.id = timer.id}, true};
  return std::nullopt;
}

template <class Item>
void move_to_end(std::vector<Item>& from, std::vector<Item>& to) {
  to.insert(to.end(), std::make_move_iterator(from.begin()), std::make_move_iterator(from.end()));
}

}  // namespace

Directory::Directory() : tables_(std::make_unique<directory::Tables>()) {}
Directory::~Directory() = default;

Expected<Applied, DirectoryError> Directory::apply(Transaction transaction, Time now) {
  directory::Edit edit(*tables_, now);
  for (std::size_t index = 0; index < transaction.size(); ++index)
    edit.make(std::move(transaction[index]), index);
  return edit.finish();
}

Applied Directory::adopt(Transaction changes, Time now) {
  directory::Edit edit(*tables_, now);
  for (DirectoryChange& change : changes) edit.adopt(std::move(change));
  return edit.finish_unchecked();
}

void Directory::restore(Record record) {
  tables_->timers.follow(record, false);
  tables_->put(std::move(record));
}

Applied Directory::advance(Time now) {
  Applied all;
  for (int count = 0; count < timers_per_slice; ++count) {
    const std::optional<directory::Timer> timer = tables_->timers.take_due(now);
    if (!timer) break;
    if (auto reminder = directory::reminder_for(*tables_, *timer, now))
      all.events.push_back(std::move(*reminder));
    std::optional<DirectoryChange> change = change_at(*tables_, *timer, now);
    if (!change) continue;
    if (auto applied = apply({std::move(*change)}, now)) {
      for (DirectoryChange& made : applied->changes) made.by_timer = true;
      move_to_end(applied->changes, all.changes);
      move_to_end(applied->devices, all.devices);
      move_to_end(applied->events, all.events);
    }
  }
  directory::keep_each_once(all.devices);
  return all;
}

std::optional<Time> Directory::next_deadline() const { return tables_->timers.next(); }

const Device* Directory::find_device(Imsi imsi) const { return tables_->devices().shared_part(imsi); }

const Application* Directory::find_application(std::string_view id) const {
  return tables_->find<Application>(id);
}

const Application* Directory::application_identified_by(std::string_view af_identifier) const {
  const Ids& ids = tables_->applications_known_as(af_identifier);
  return ids.empty() ? nullptr : find_application(*ids.begin());
}

const User* Directory::find_user(std::string_view id) const { return tables_->find<User>(id); }

std::vector<const User*> Directory::users_on(Imsi imsi) const {
  std::vector<const User*> users;
  for (const SignIn& sign_in : tables_->sign_ins_on(imsi)) {
    if (const User* user = find_user(sign_in.user)) users.push_back(user);
  }
  return users;
}

bool Directory::needs_location() const { return tables_->has_area_jurisdictions(); }

template <class Named>
const Named* Directory::find(std::string_view id) const {
  return tables_->find<Named>(id);
}

template <class Named>
const Named* Directory::after(std::string_view id, std::optional<std::string_view> agency) const {
  if (agency) {
    const Ids& owned = tables_->referrers(RecordKind::agency, *agency, kind_of(Named{}));
    const auto next = owned.upper_bound(id);
    return next == owned.end() ? nullptr : tables_->find<Named>(*next);
  }
  const auto& ordered = tables_->table<Named>().ordered;
  const auto next = ordered.upper_bound(id);
  return next == ordered.end() ? nullptr : &next->second;
}

using Owner = std::optional<std::string_view>;
template const Agency* Directory::find(std::string_view) const;
template const User* Directory::find(std::string_view) const;
template const Incident* Directory::find(std::string_view) const;
template const Application* Directory::find(std::string_view) const;
template const Group* Directory::find(std::string_view) const;
template const Template* Directory::find(std::string_view) const;
template const RateLimit* Directory::find(std::string_view) const;
template const Agency* Directory::after(std::string_view, Owner) const;
template const User* Directory::after(std::string_view, Owner) const;
template const Incident* Directory::after(std::string_view, Owner) const;
template const Application* Directory::after(std::string_view, Owner) const;
template const Group* Directory::after(std::string_view, Owner) const;
template const Template* Directory::after(std::string_view, Owner) const;
template const RateLimit* Directory::after(std::string_view, Owner) const;

std::size_t Directory::count(RecordKind kind) const { return tables_->count(kind); }
std::optional<Device> Directory::device(Imsi imsi) const { return tables_->devices().get(imsi); }

Imsi Directory::device_after(Imsi imsi, std::string_view agency) const {
  return tables_->devices().after(imsi, agency);
}

std::span<const SignIn> Directory::sign_ins_on(Imsi imsi) const { return tables_->sign_ins_on(imsi); }

const SignIn* Directory::find_sign_in(std::string_view user, Imsi imsi) const {
  return tables_->find_sign_in(user, imsi);
}

std::span<const Imsi> Directory::devices_of(std::string_view user) const { return tables_->devices_of(user); }

const Assignment* Directory::find_assignment(std::string_view incident, std::string_view user) const {
  return tables_->find_assignment(incident, user);
}

std::span<const Assignment> Directory::assignments_of(std::string_view user) const {
  return tables_->assignments_of(user);
}

const Ids& Directory::users_at(std::string_view incident) const { return tables_->users_at(incident); }
std::size_t Directory::count_assigned(std::string_view incident) const {
  return tables_->count_assigned(incident);
}
const Ids& Directory::open_incidents() const { return tables_->open_incidents(); }

const Ids& Directory::incidents_with_reference(std::string_view reference) const {
  return tables_->incidents_with_reference(reference);
}

const Ids& Directory::users_of_unit(std::string_view unit) const { return tables_->users_of_unit(unit); }
const Ids& Directory::groups_of(std::string_view user) const { return tables_->groups_of(user); }
const Ids& Directory::users_in_danger() const { return tables_->users_in_danger(); }

}  // namespace bluelight
