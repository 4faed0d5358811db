#include "directory/edit.hpp"

#include <algorithm>
#include <ranges>

#include "base/overloaded.hpp"

namespace bluelight::directory {
namespace {

/// A cascade changes the index that it walks.
template <class Range>
auto snapshot(const Range& range) {
  return std::vector(range.begin(), range.end());
}

/// A time that came back from another node with fewer digits would pass for a new emergency.
Time as_stored(Time time) { return std::chrono::floor<std::chrono::milliseconds>(time); }

Baseline baseline_of(const User& user) { return {user.type, user.template_id, user.profile}; }

}  // namespace

void keep_each_once(std::vector<Imsi>& devices) {
  std::ranges::sort(devices);
  devices.erase(std::unique(devices.begin(), devices.end()), devices.end());
}

void Edit::make(DirectoryChange change, std::size_t origin) {
  origin_ = origin;
  if (change.erase) {
    erase(change.record);
  } else {
    put(std::move(change.record));
  }
}

Expected<Applied, DirectoryError> Edit::finish() {
  for (std::size_t index = 0; index < origins_.size(); ++index) {
    std::optional<DirectoryError> fault = find_fault(tables_, applied_.changes[index]);
    if (!fault) continue;
    fault->change = origins_[index];
    for (const DirectoryChange& undone : std::views::reverse(applied_.changes)) {
      undone.before ? tables_.put(*undone.before) : tables_.erase(undone.record);
    }
    return fail(std::move(*fault));
  }
  return finish_unchecked();
}

void Edit::adopt(DirectoryChange change) {
  std::unique_ptr<Record> before = tables_.copy_of(change.record);
  if (change.erase ? !before : before && *before == change.record) return;
  if (change.erase) change.record = *before;
  change.erase ? tables_.erase(change.record) : tables_.put(change.record);
  note(std::move(before), std::move(change));
}

Applied Edit::finish_unchecked() {
  for (const DirectoryChange& change : applied_.changes) tables_.timers.follow(change.record, change.erase);
  keep_each_once(applied_.devices);
  return std::move(applied_);
}

void Edit::put(Record record) {
  std::visit(Overloaded{[this](User& user) { complete(user); },
                        [this](Incident& incident) {
                          complete(incident);
                          if (incident.closed) end_assignments(incident.id);
                        },
                        [this](SignIn& sign_in) { take_over(sign_in); },
                        [](Group& group) { std::ranges::sort(group.members); }, [](auto& /*other*/) {}},
             record);
  std::unique_ptr<Record> before = tables_.copy_of(record);
  if (before && *before == record) return;

  const auto* assignment = std::get_if<Assignment>(&record);
  const std::string released = assignment != nullptr && assignment->released ? assignment->user : "";
  tables_.put(record);
  note(std::move(before), {std::move(record)});
  drop_baseline(released);
}

void Edit::erase(const Record& key) {
  std::unique_ptr<Record> before = tables_.copy_of(key);
  if (!before) return;
  std::visit(Overloaded{[this](const Agency& agency) { forget_agency(agency.id); },
                        [this](const User& user) { forget_user(user.id); },
                        [this](const Incident& incident) { end_assignments(incident.id); },
                        [this](const Device& device) {
                          for (const SignIn& sign_in : snapshot(tables_.sign_ins_on(device.imsi)))
                            erase(sign_in);
                        },
                        [](const auto& /*other*/) {}},
             key);
  tables_.erase(key);
  Record erased = *before;
  note(std::move(before), {std::move(erased), true});
  if (const auto* assignment = std::get_if<Assignment>(&key)) drop_baseline(assignment->user);
}

void Edit::note(std::unique_ptr<Record> before, DirectoryChange change) {
  const Record* after = change.erase ? nullptr : &change.record;
  add_affected(tables_, before.get(), after, applied_);
  add_events(tables_, before.get(), after, now_, applied_.events);
  origins_.push_back(origin_);
  change.before = std::move(before);
  applied_.changes.push_back(std::move(change));
}

/// The baseline is taken at the first change during an incident, so that an assignment alone costs none.
void Edit::complete(User& user) const {
  for (std::optional<Raised>* raised : {&user.responder_emergency, &user.immediate_peril}) {
    if (*raised) (*raised)->at = as_stored((*raised)->at == Time{} ? now_ : (*raised)->at);
  }
  if (user.uplift) user.uplift->until = as_stored(user.uplift->until);
  const User* held = tables_.find<User>(user.id);
  user.baseline.reset();
  if (held == nullptr || held->agency != user.agency || !is_assigned(user.id)) return;
  Baseline baseline = held->baseline.value_or(baseline_of(*held));
  if (baseline != baseline_of(user)) user.baseline = std::move(baseline);
}

void Edit::complete(Incident& incident) const {
  if (incident.opened != Time{}) return;
  const Incident* held = tables_.find<Incident>(incident.id);
  const bool goes_on = held != nullptr && (!held->closed || incident.closed);
  incident.opened = goes_on ? held->opened : now_;
}

void Edit::take_over(const SignIn& sign_in) {
  if (!sign_in.whole_device()) return;
  for (const SignIn& other : snapshot(tables_.sign_ins_on(sign_in.imsi))) {
    if (other.user != sign_in.user && other.whole_device()) erase(other);
  }
}

void Edit::end_assignments(const std::string& incident) {
  for (const std::string& user : snapshot(tables_.users_at(incident))) erase(Assignment{incident, user});
}

/// Once the user's last assignment has ended, what was changed meanwhile stands.
void Edit::drop_baseline(const std::string& user) {
  const User* held = tables_.find<User>(user);
  if (held != nullptr && held->baseline && !is_assigned(user)) put(*held);
}

void Edit::forget_user(const std::string& user) {
  for (const Assignment& assignment : snapshot(tables_.assignments_of(user))) erase(assignment);
  for (const Imsi imsi : snapshot(tables_.devices_of(user))) erase(SignIn{user, imsi});
  for (const std::string& id : snapshot(tables_.groups_of(user))) {
    Group group = *tables_.find<Group>(id);
    std::erase(group.members, user);
    put(std::move(group));
  }
}

/// What the agency still owns, closed incidents aside, stops it from going; see find_fault().
void Edit::forget_agency(const std::string& agency) {
  for (const std::string& id : snapshot(tables_.referrers(RecordKind::agency, agency, RecordKind::agency))) {
    Agency partner = *tables_.find<Agency>(id);
    std::erase(partner.mutual_aid, agency);
    put(std::move(partner));
  }
  for (const std::string& id :
       snapshot(tables_.referrers(RecordKind::agency, agency, RecordKind::incident))) {
    Incident incident = *tables_.find<Incident>(id);
    if (incident.agency != agency) {
      std::erase(incident.shared_with, agency);
      put(std::move(incident));
    } else if (incident.closed) {
      erase(incident);
    }
  }
}

bool Edit::is_assigned(std::string_view user) const {
  return !std::ranges::all_of(tables_.assignments_of(user), &Assignment::released);
}

}  // namespace bluelight::directory
