#include "sites/replica.hpp"

#include <algorithm>
#include <utility>

#include "base/overloaded.hpp"

namespace bluelight::sites {
namespace {

constexpr std::string_view copy_kind = "site-copy";
constexpr std::string_view unheard_body = R"({"heard":false})";
constexpr int steps_per_slice = 16;

template <class Map>
auto entry_after(Map& map, const std::optional<Key>& key) {
  return key ? map.upper_bound(*key) : map.begin();
}

}  // namespace

Expected<void> Replica::restore() {
  const auto documents = ports_.storage.documents(copy_kind);
  if (!documents) return fail(documents.error());
  for (const store::Document& document : *documents) {
    const auto key = Key::parse(document.key);
    if (!key) return fail("the store is damaged (" + key.error() + ")");
    copies_.emplace(*key, document.body == unheard_body ? unheard : round_);
  }
  return {};
}

void Replica::begin(std::shared_ptr<const Update> update, std::string site) {
  update_ = std::move(update);
  site_ = std::move(site);
  scope_ = update_->scope;
  phase_ = Phase::receipts;
  index_ = 0;
  if (update_->afresh) {
    ++round_;
    sweep_due_ = true;
    pending_.clear();
  }
  // A record that could not be read is not one that is gone.
  if (!update_->unreadable.empty()) sweep_due_ = false;
}

bool Replica::take_slice() {
  // The site's own changes must be in the outbox first, and the copies must stay out of it.
  ports_.storage.show_changes();
  copying_ = true;
  for (int count = 0; count < steps_per_slice && phase_ != Phase::done; ++count) step();
  ports_.storage.show_changes();
  copying_ = false;
  if (phase_ == Phase::done) update_.reset();
  return phase_ == Phase::done;
}

void Replica::step() {
  if (phase_ == Phase::receipts) return take_receipts();
  if (phase_ == Phase::sweep) return sweep_one();
  if (phase_ == Phase::retry) return retry_one();
  if (phase_ == Phase::records && index_ < update_->records.size()) {
    const Record& record = update_->records[index_++];
    const Key key = Key::of(record);
    mark(key);
    pending_.erase(key);
    if (!settle(key, record)) pending_[key] = record;
  } else if (phase_ == Phase::records) {
    phase_ = Phase::gone;
    index_ = 0;
  } else if (index_ < update_->gone.size()) {
    if (const Key& key = update_->gone[index_++]; copies_.contains(key)) mark_gone(key);
  } else {
    // Until the centre has said all, what seems to be missing may be on its way.
    phase_ = update_->more ? Phase::done : Phase::sweep;
  }
}

void Replica::take_receipts() {
  const Outbox::Changes merged =
      update_->receipts.empty() ? Outbox::Changes{} : outbox_.covered_by(update_->receipts, 1);
  if (!merged.empty()) return confirm(*merged.front());
  outbox_.confirm_entries(update_->receipts);
  phase_ = Phase::records;
}

void Replica::confirm(const Change& change) {
  const Key key = change.key();
  // From now on the centre speaks for the record, and what it said before is out of date.
  if (!copies_.contains(key) && scope_.owns(ports_.directory(), change.record()) &&
      rests_on_copies(change.record())) {
    copies_[key] = unheard;
    ports_.storage.put({std::string(copy_kind), key.text(), std::string(unheard_body)});
  }
  pending_.erase(key);
  outbox_.confirm(change);
}

/// What rests on a record that only the site has stays the site's own too.
bool Replica::rests_on_copies(const Record& record) const {
  const auto is_copy = [this](RecordKind kind, const std::string& id) {
    return id.empty() || copies_.contains({kind, id});
  };
  return std::visit(Overloaded{[&](const SignIn& sign_in) {
                                 return is_copy(RecordKind::device, sign_in.imsi.text()) &&
                                        is_copy(RecordKind::user, sign_in.user);
                               },
                               [&](const Assignment& post) {
                                 return is_copy(RecordKind::incident, post.incident) &&
                                        is_copy(RecordKind::user, post.user);
                               },
                               [&](const User& user) {
                                 return is_copy(RecordKind::user_template, user.template_id) &&
                                        is_copy(RecordKind::rate_limit, user.profile.rate_limit);
                               },
                               [](const auto& /*other*/) { return true; }},
                    record);
}

/// The centre sends no closed incidents afresh, and the site keeps its own against late updates.
void Replica::sweep_one() {
  const auto copy = entry_after(copies_, last_);
  if (!sweep_due_ || copy == copies_.end()) {
    sweep_due_ = false;
    last_.reset();
    phase_ = Phase::retry;
    return;
  }
  const auto& [key, round] = *copy;
  last_ = key;
  const auto* incident =
      key.kind == RecordKind::incident ? ports_.directory().find<Incident>(key.name) : nullptr;
  if (round != round_ && (incident == nullptr || !incident->closed)) mark_gone(key);
}

/// One record may wait for another, so it goes round until a whole pass settles none.
void Replica::retry_one() {
  const auto item = entry_after(pending_, last_);
  if (item == pending_.end()) {
    last_.reset();
    if (!std::exchange(progress_, false)) phase_ = Phase::done;
    return;
  }
  last_ = item->first;
  if (!settle(item->first, item->second)) return;
  if (!item->second) {
    copies_.erase(item->first);
    ports_.storage.erase(copy_kind, item->first.text());
  }
  pending_.erase(item);
  progress_ = true;
}

bool Replica::settle(const Key& key, const Held& centre) {
  const Directory& directory = ports_.directory();
  const Held held = look_up(directory, key);
  std::vector<Conflict> conflicts;
  Held wanted = with_own_changes(key, centre, conflicts);
  if (wanted ? is_displaced(*wanted) : held && is_lifeline(*held)) return false;

  bool whole = true;
  if (wanted) {
    keep_own_names(held, *wanted);
    whole = !drop_strangers(directory, *wanted);
  }
  const bool changes = !same(held, wanted);
  if (!ports_.replace(held, std::move(wanted))) return false;
  if (changes && held && !site_.empty()) {
    for (const Conflict& conflict : conflicts)
      ports_.storage.emit(conflict_event(directory, held, conflict, site_));
  }
  // A user whom only the site's emergency keeps alive is still one that the centre lacks.
  return whole && (centre || !look_up(directory, key));
}

Held Replica::with_own_changes(const Key& key, Held record, std::vector<Conflict>& conflicts) const {
  for (const auto& change : outbox_.changes_to(key)) {
    Merged merged = merge(record, *change, ports_.runtime.now());
    record = std::move(merged.record);
    std::ranges::move(merged.conflicts, std::back_inserter(conflicts));
  }
  return record;
}

/// The centre cannot list an agency or a user that only the site knows.
void Replica::keep_own_names(Held held, Record& wanted) const {
  const NameList list = name_list(wanted);
  if (!held || list.ids == nullptr) return;
  for (const std::string& id : *name_list(*held).ids) {
    if (!copies_.contains({list.kind, id}) && std::ranges::count(*list.ids, id) == 0) list.ids->push_back(id);
  }
  std::ranges::sort(*list.ids);
}

void Replica::mark(const Key& key) {
  std::uint64_t& round = copies_.try_emplace(key, unheard).first->second;
  if (round == unheard) ports_.storage.put({std::string(copy_kind), key.text(), "{}"});
  round = round_;
}

bool Replica::is_gone(const Key& key) const {
  const auto word = pending_.find(key);
  return word != pending_.end() && !word->second;
}

/// Whether it is a sign-in on a device that the site has since given to someone else.
bool Replica::is_displaced(const Record& wanted) const {
  const auto* sign_in = std::get_if<SignIn>(&wanted);
  if (sign_in == nullptr || !sign_in->whole_device()) return false;
  return std::ranges::any_of(ports_.directory().sign_ins_on(sign_in->imsi), [&](const SignIn& other) {
    const Key key = Key::of(other);
    return other.user != sign_in->user && other.whole_device() &&
           (!copies_.contains(key) || !outbox_.changes_to(key).empty());
  });
}

/// A user in danger stays, with devices and sign-ins, though the centre has lost the user or has refused the
/// sign-in.
bool Replica::is_lifeline(const Record& held) const {
  const Directory& directory = ports_.directory();
  const auto is_needed = [&](const SignIn& sign_in) {
    const auto copy = copies_.find(Key::of(sign_in));
    const bool own = copy == copies_.end() || copy->second == unheard;
    return directory.users_in_danger().contains(sign_in.user) &&
           (own || is_gone({RecordKind::user, sign_in.user}));
  };
  if (const auto* user = std::get_if<User>(&held)) return directory.users_in_danger().contains(user->id);
  if (const auto* sign_in = std::get_if<SignIn>(&held)) return is_needed(*sign_in);
  const auto* device = std::get_if<Device>(&held);
  return device != nullptr && std::ranges::any_of(directory.sign_ins_on(device->imsi), is_needed);
}

}  // namespace bluelight::sites
