#include "sites/publisher.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace bluelight::sites {
namespace {

constexpr int records_per_slice = 32;

constexpr std::size_t tokens_per_slice = 256;
/// Changes that come close together wake the waiting polls once.
constexpr Duration wake_delay = std::chrono::milliseconds{10};

/// Those who make a record a site's concern: the owners, and the users whose agencies see it.
struct Audience {
  Ids agencies;
  Ids erased_users;

  void add(const Directory& directory, const Record& record) {
    const auto add_user = [&](const std::string& id) {
      const User* user = directory.find_user(id);
      user != nullptr ? agencies.insert(user->agency) : erased_users.insert(id);
    };
    if (const auto* sign_in = std::get_if<SignIn>(&record)) return add_user(sign_in->user);
    if (const auto* assignment = std::get_if<Assignment>(&record)) return add_user(assignment->user);
    if (const auto* device = std::get_if<Device>(&record)) {
      for (const SignIn& sign_in : directory.sign_ins_on(device->imsi)) add_user(sign_in.user);
      if (device->agency.empty()) return;
    }
    agencies.insert(owner_of(directory, record));
    if (const auto* incident = std::get_if<Incident>(&record)) {
      agencies.insert(incident->shared_with.begin(), incident->shared_with.end());
      std::ranges::for_each(directory.users_at(incident->id), add_user);
    }
    if (const auto* group = std::get_if<Group>(&record)) std::ranges::for_each(group->members, add_user);
  }
};

/// A site sees the device and the incident of its user, whoever owns them.
std::vector<Key> keys_touched(const Record& record) {
  if (const auto* sign_in = std::get_if<SignIn>(&record))
    return {{RecordKind::device, sign_in->imsi.text()}, Key::of(record)};
  if (const auto* assignment = std::get_if<Assignment>(&record))
    return {{RecordKind::incident, assignment->incident}, Key::of(record)};
  return {Key::of(record)};
}

bool danger_differs(const User* was, const User& is) {
  if (was == nullptr) return is.responder_emergency || is.immediate_peril;
  return was->responder_emergency != is.responder_emergency || was->immediate_peril != is.immediate_peril;
}

}  // namespace

void Publisher::note(const DirectoryChange& change) {
  if (!followed_) return;
  Audience audience;
  audience.add(ports_.directory(), change.record);
  if (change.before) audience.add(ports_.directory(), *change.before);
  for (const Key& key : keys_touched(change.record)) {
    repeat(key, audience.agencies);
    for (const std::string& user : audience.erased_users) departure_of(user).ties.push_back(key);
  }

  const auto* user = std::get_if<User>(&change.record);
  if (user == nullptr) return;
  const auto* was = std::get_if<User>(change.before.get());
  if (change.erase) departure_of(user->id).agency = user->agency;
  if (danger_differs(was, *user)) urgent_.note(Key::of(change.record), audience.agencies);
  if (was == nullptr || was->agency != user->agency) note_ties(*user, audience.agencies);
}

void Publisher::note_ties(const User& user, const Ids& agencies) {
  ++transfers_[""];
  for (const std::string& agency : agencies) ++transfers_[agency];
  const Directory& directory = ports_.directory();
  const auto repeat_all = [&](const Record& tie) {
    for (const Key& key : keys_touched(tie)) repeat(key, agencies);
  };
  for (const Imsi imsi : directory.devices_of(user.id)) repeat_all(SignIn{user.id, imsi});
  for (const Assignment& assignment : directory.assignments_of(user.id)) repeat_all(assignment);
  for (const std::string& group : directory.groups_of(user.id)) repeat({RecordKind::group, group}, agencies);
}

Publisher::Departure& Publisher::departure_of(const std::string& user) {
  if (departures_.empty()) {
    ports_.later({}, [this] {
      for (const auto& [id, departure] : std::exchange(departures_, {})) {
        if (departure.agency.empty()) continue;
        for (const Key& key : departure.ties) repeat(key, {departure.agency});
      }
    });
  }
  return departures_[user];
}

void Publisher::note_policy() {
  ++policies_;
  wake_soon();
}

void Publisher::repeat(const Key& key, const Ids& agencies) {
  if (!followed_ || agencies.empty()) return;
  ordinary_.note(key, agencies);
  wake_soon();
}

void Publisher::wake_soon() {
  if (waiting_.empty() || std::exchange(waking_, true)) return;
  ports_.later(wake_delay, [this] {
    waking_ = false;
    for (const auto& [number, then] : std::exchange(waiting_, {})) then();
  });
}

void Publisher::await_change(Duration patience, Job then) {
  waiting_.emplace(++last_waiter_, std::move(then));
  ports_.later(patience, [this, number = last_waiter_] {
    if (const auto waiter = waiting_.extract(number)) waiter.mapped()();
  });
}

void Publisher::offer_tokens(Poll& poll, std::vector<store::Token> tokens) {
  std::erase_if(tokens, [&](const store::Token& token) {
    return !is_confined(token) ||
           (token.role != store::Role::responder && !poll.update.scope.has(token.agency));
  });
  std::string hashes;
  for (const store::Token& token : tokens) hashes += token.hash;
  poll.digest = store::hash_secret(hashes).substr(0, 16);
  poll.any_responder = std::ranges::count(tokens, store::Role::responder, &store::Token::role) > 0;
  poll.candidates = std::move(tokens);
}

std::uint64_t Publisher::transfers_in(const Scope& scope) const {
  std::uint64_t count = 0;
  for (const std::string& agency : scope.agencies().empty() ? Ids{""} : scope.agencies()) {
    if (const auto found = transfers_.find(agency); found != transfers_.end()) count += found->second;
  }
  return count;
}

bool Publisher::gather_tokens(Poll& poll) const {
  if (!poll.update.tokens) {
    std::string version =
        fmt::format("{}-{}", poll.digest, poll.any_responder ? transfers_in(poll.update.scope) : 0);
    if (version == poll.cursor.tokens) return true;
    poll.cursor.tokens = std::move(version);
    poll.update.tokens.emplace();
  }
  for (std::size_t count = 0; count < tokens_per_slice && !poll.candidates.empty(); ++count) {
    if (poll.update.scope.admits(ports_.directory(), poll.candidates.back()))
      poll.update.tokens->push_back(std::move(poll.candidates.back()));
    poll.candidates.pop_back();
  }
  return poll.candidates.empty();
}

/// True at the end of the feed.
bool Publisher::gather_changes(const Feed& feed, std::uint64_t& serial, Poll& poll) const {
  Update& update = poll.update;
  const Directory& directory = ports_.directory();
  const auto concerns_site = [&](const std::string& agency) {
    return agency.empty() || update.scope.has(agency);
  };
  for (int count = 0; count < records_per_slice; ++count) {
    const Feed::Item* item = feed.after(serial);
    if (item == nullptr || poll.is_full()) return item == nullptr;
    serial = item->serial;
    if (Held record = update.scope.view(directory, look_up(directory, item->key))) {
      std::erase(update.gone, item->key);
      update.records.push_back(std::move(*record));
    } else if (std::ranges::any_of(item->agencies, concerns_site)) {
      update.gone.push_back(item->key);
    }
  }
  return false;
}

bool Publisher::gather(Poll& poll, const std::string& token) {
  followed_ = true;
  Cursor& cursor = poll.cursor;
  Update& update = poll.update;
  if (cursor.epoch != id_ + token || !urgent_.reaches(cursor.urgent) || !ordinary_.reaches(cursor.ordinary)) {
    cursor = {.epoch = id_ + token, .urgent = urgent_.latest(), .ordinary = ordinary_.latest()};
    update.afresh = true;
    update.records.clear();
    update.gone.clear();
  }
  if (!gather_tokens(poll)) return false;

  update.more = !gather_changes(urgent_, cursor.urgent, poll) ||
                !gather_changes(ordinary_, cursor.ordinary, poll) || cursor.walk.stage != Walk::Stage::done;
  for (int count = 0; count < records_per_slice && !poll.is_full() && cursor.walk.stage != Walk::Stage::done;
       ++count)
    cursor.walk.step(ports_.directory(), update.scope, update.records);
  if (update.more && !poll.is_full()) return false;

  if (std::exchange(cursor.policy, policies_) != policies_)
    update.policy = std::make_shared<const Policy>(ports_.runtime.view().policy());
  update.time = ports_.runtime.now();
  update.cursor = cursor.text();
  return true;
}

}  // namespace bluelight::sites
