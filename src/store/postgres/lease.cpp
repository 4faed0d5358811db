#include "store/postgres/lease.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "store/postgres/schema.hpp"

namespace bluelight::store::postgres {
namespace {

using LeaseClock = std::chrono::steady_clock;

/// A holder that has only lost its session has this many ticks to come back.
constexpr int ticks_of_absence = 3;
/// After an outage, a session that shows the holder present may be a dead one, and a single beat its last.
constexpr int beats_after_outage = 2;
constexpr Duration sibling_memory = std::chrono::minutes{1};

}  // namespace

Lease::Lease(std::shared_ptr<Link> link, Introduction introduction, const Cluster::Listener& listener)
    : link_(std::move(link)),
      introduction_(std::move(introduction)),
      listener_(listener),
      connection_(link_, link_->settings.lease / 2, true) {}

Duration Lease::step() {
  const std::uint64_t doubts = doubts_;
  const bool was_open = connection_.is_open();
  bool has_claimed = false;
  const auto reached = attempt(link_->settings.location, [&] {
    if (!was_open) enter();
    if (link_->term == 0) {
      has_claimed = watch();
    } else {
      renew();
    }
  });
  has_session_ = reached.has_value();
  if (link_->ended) {
    dismiss("another node has taken over the region");
    return tick();
  }
  if (reached) {
    note_store_reached(doubts);
    return has_claimed ? Duration{} : tick();
  }
  // One session that breaks says nothing of the store: a successor ends them all.
  was_open ? note_session_lost() : note_store_lost(reached.error());
  return was_open ? Duration{} : tick();
}

void Lease::note_store_reached(std::uint64_t doubts) {
  link_->reachable = true;
  lost_since_.reset();
  doubts_settled_ = doubts;
  alone_ = false;
}

void Lease::note_session_lost() {
  connection_.close();
  if (!lost_since_) lost_since_ = LeaseClock::now();
  consult_siblings();
}

void Lease::note_store_lost(const std::string& cause) {
  has_lost_store_ = true;
  if (link_->reachable.exchange(false)) listener_.store_lost(cause);
  // The thread that tells of being awake may have waited for the store until now.
  awake_until_ = LeaseClock::now() + link_->settings.lease;
  note_session_lost();
  if (!awaits_successor()) alone_ = true;
}

Place Lease::place() const {
  const std::lock_guard lock(mutex_);
  return {.region = link_->settings.region,
          .reaches_store = link_->reachable && has_session_,
          .sure = is_sure(),
          .term = link_->term,
          .group = group_,
          .active_api = active_api_};
}

bool Lease::is_sure() const {
  return !link_->ended && (is_alone() || LeaseClock::now() < sure_until_.load());
}

void Lease::note_awake() {
  const Moment now = LeaseClock::now();
  if (now > awake_until_.load()) alone_ = false;
  awake_until_ = now + link_->settings.lease;
}

bool Lease::is_alone() const { return LeaseClock::now() < awake_until_.load() && alone_; }

void Lease::enter() {
  connection_.open();
  require_schema(connection_);
  std::string group = enter_region(connection_, introduction_.name, introduction_.api);
  watch_ = {.looked = LeaseClock::now()};
  const std::lock_guard lock(mutex_);
  if (!group_.empty() && group != group_) dismiss("the store has been replaced by another");
  group_ = std::move(group);
}

void Lease::renew() {
  const Moment asked = LeaseClock::now();
  if (!beat(connection_)) return dismiss("another node has taken over the region");
  sure_until_ = asked + link_->settings.lease;
  for (auto& [api, sibling] : siblings_) sibling.has_store = false;
  for (std::string& api : siblings_in_region(connection_)) siblings_[std::move(api)].present = asked;
  std::erase_if(siblings_,
                [&](const auto& sibling) { return asked - sibling.second.present > sibling_memory; });
}

bool Lease::watch() {
  const Moment now = LeaseClock::now();
  const RegionView region = look_at_region(connection_);
  {
    const std::lock_guard lock(mutex_);
    active_api_ = region.holder_is_present ? region.holder_api : "";
  }
  if (region.holder == link_->node) {
    sure_until_ = now + link_->settings.lease;
    link_->term = region.term;
    return true;
  }

  // A pause of this node, or of the store, is not the holder's silence.
  const Duration passed = std::min(std::chrono::floor<Duration>(now - watch_.looked), 2 * tick());
  const bool same_holder = region.term == watch_.region.term;
  const bool has_beaten = same_holder && region.beat != watch_.region.beat;
  const int beats = std::min(watch_.beats + (has_beaten ? 1 : 0), beats_after_outage);
  if (beats == beats_after_outage) has_lost_store_ = false;
  watch_ = {.region = region,
            .looked = now,
            .silence = same_holder && !has_beaten ? watch_.silence + passed : Duration{},
            .absence = same_holder && !region.holder_is_present ? watch_.absence + passed : Duration{},
            .beats = beats,
            .saw_present = region.holder_is_present || (same_holder && watch_.saw_present)};
  if (has_lost_store_ && watch_.silence >= link_->settings.lease && holder_serves_on()) watch_.silence = {};
  if (!may_take_over_ || !holder_is_gone(watch_)) return false;
  claim_region(connection_, region.term);
  return true;
}

bool Lease::holder_is_gone(const Watch& watch) const {
  const RegionView& region = watch.region;
  const Duration lease = link_->settings.lease;
  if (region.holder == 0) return true;

  // After an outage the holder may be on its way back, with calls that only it knows.
  if (has_lost_store_) return watch.silence >= 3 * lease;
  const bool was_this_node = !region.holder_is_present && region.holder_name == introduction_.name;
  return was_this_node || watch.silence >= lease ||
         (watch.saw_present && watch.absence >= ticks_of_absence * tick());
}

/// To take over from such a holder would lose all that it has answered since the outage began.
bool Lease::holder_serves_on() const {
  const std::optional<Place> holder = introduction_.ask(watch_.region.holder_api);
  return holder && holder->group == place().group && holder->term == watch_.region.term &&
         holder->role == NodeRole::active;
}

void Lease::consult_siblings() {
  const std::string group = place().group;
  for (auto& [api, sibling] : siblings_) {
    // One that is taking over may be too busy to answer, so silence changes nothing.
    const std::optional<Place> other = introduction_.ask(api);
    if (!other) continue;
    const bool is_sibling = other->group == group && other->term != link_->term;
    if (is_sibling && other->term > link_->term)
      dismiss(fmt::format("the node at {} has taken over the region", api));
    sibling.has_store = is_sibling && other->reaches_store && other->role != NodeRole::loading;
  }
}

bool Lease::awaits_successor() const {
  return LeaseClock::now() - lost_since_.value_or(Moment{}) < 2 * link_->settings.lease &&
         std::ranges::any_of(siblings_, [](const auto& sibling) { return sibling.second.has_store; });
}

void Lease::dismiss(const std::string& cause) {
  link_->ended = true;
  if (!std::exchange(dismissed_, true)) listener_.dismissed(cause);
}

}  // namespace bluelight::store::postgres
