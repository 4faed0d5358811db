#include "store/writer.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <pthread.h>

namespace bluelight::store {
namespace {

using Steady = std::chrono::steady_clock;

std::uint64_t highest_id_in(const ChangeSet& set, std::uint64_t at_least) {
  for (const SessionRow& row : set.sessions) at_least = std::max(at_least, row.id);
  return at_least;
}

/// Runs `work` without the lock.
template <class Work>
auto unlocked(std::unique_lock<std::mutex>& lock, Work work) {
  lock.unlock();
  auto result = work();
  lock.lock();
  return result;
}

}  // namespace

Writer::Writer(Backend& backend, const Clock& clock, Settings settings, std::uint64_t highest_id,
               std::function<void()> notify)
    : backend_(backend),
      clock_(clock),
      notify_(std::move(notify)),
      settings_(std::move(settings)),
      highest_submitted_(highest_id),
      highest_stored_(highest_id),
      thread_([this](const std::stop_token& stop) { work(stop); }) {}

void Writer::submit(ChangeSet set) {
  Lock lock(mutex_);
  if (waiting_sessions_ > settings_.backlog) {
    begin_failure(fmt::format("the store {} is too slow: more than {} changes wait (limits.store_backlog)",
                              settings_.location, settings_.backlog));
  }
  last_serial_ = set.serial;
  highest_submitted_ = highest_id_in(set, highest_submitted_);
  if (health_.failing) {
    report({Outcome::Kind::unstored, set.serial});
    newly_owed_.add(std::move(set));
    health_.lost_entries += newly_owed_.keep_entries(settings_.unstored_entries);
  } else if (set.empty() && waiting_sets_ == 0) {
    report({Outcome::Kind::stored, set.serial});
  } else {
    ++waiting_sets_;
    waiting_sessions_ += set.sessions.size();
    health_.backlog += set.size();
    inbox_.push_back(std::move(set));
    lock.unlock();
    wake_.notify_one();
  }
}

std::vector<Writer::Outcome> Writer::take_outcomes() {
  const Lock lock(mutex_);
  return std::exchange(outcomes_, {});
}

void Writer::give_up(const std::string& cause) {
  const Lock lock(mutex_);
  begin_failure(cause);
}

void Writer::assume_stored(std::uint64_t highest_id) {
  const Lock lock(mutex_);
  highest_submitted_ = highest_stored_ = highest_id;
  newly_owed_.assume_stored(highest_id);
}

void Writer::change_settings(Settings settings) {
  const Lock lock(mutex_);
  settings_ = std::move(settings);
}

bool Writer::finish() {
  thread_.request_stop();
  if (thread_.joinable()) thread_.join();
  return !health().failing;
}

Health Writer::health() const {
  const Lock lock(mutex_);
  Health health = health_;
  health.backlog += newly_owed_.size();
  return health;
}

void Writer::work(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "bl-store");
  Lock lock(mutex_);
  const auto has_work = [this] { return !inbox_.empty() || !queue_.empty() || health_.failing; };
  while (has_work() || !stop.stop_requested()) {
    if (health_.failing) {
      // A try costs more the more is owed, and must leave the processor to the calls.
      const Duration pause = settings_.retry + Duration{owed_ ? owed_->size() * 4 : 0};
      wake_.wait_for(lock, stop, pause, [] { return false; });
      catch_up(lock);
      if (health_.failing && stop.stop_requested()) return;
    } else if (Steady::now() >= next_pruning_) {
      prune(lock);
    } else if (wake_.wait_until(lock, stop, next_pruning_, has_work) && !health_.failing) {
      commit(lock);
    }
  }
}

void Writer::commit(Lock& lock) {
  for (ChangeSet& set : inbox_) queue_.push(std::move(set));
  inbox_.clear();
  CommitQueue::Batch batch = unlocked(lock, [&, most = settings_.batch] {
    backend_.tend(queue_.has_urgent());
    return queue_.take(most);
  });
  if (!write(lock, batch.sets)) {
    refused_ = std::move(batch.sets);
    return;
  }
  health_.overtakes += batch.overtook ? 1 : 0;
  for (const ChangeSet& set : batch.sets) {
    --waiting_sets_;
    waiting_sessions_ -= set.sessions.size();
    health_.backlog -= set.size();
    report({Outcome::Kind::stored, set.serial});
  }
}

bool Writer::write(Lock& lock, std::span<const ChangeSet> sets) {
  if (!health_.failing && std::ranges::all_of(sets, &ChangeSet::empty)) return true;
  const Moment start = Steady::now();
  const auto written = unlocked(lock, [&] { return backend_.write(sets, steps_); });
  if (!written) {
    begin_failure(written.error());
    return false;
  }
  const auto took = std::chrono::floor<Duration>(Steady::now() - start);
  ++steps_;
  ++health_.commits;
  health_.commit_time += took;
  health_.longest_commit = std::max(health_.longest_commit, took);
  for (const ChangeSet& set : sets) {
    health_.changes += set.size();
    highest_stored_ = highest_id_in(set, highest_stored_);
  }
  return true;
}

void Writer::catch_up(Lock& lock) {
  std::vector<ChangeSet> inbox = std::exchange(inbox_, {});
  const Arrears newer = std::exchange(newly_owed_, Arrears(highest_submitted_));
  std::size_t lost = 0;
  if (!owed_) owed_.emplace();
  owed_->assume_stored(highest_stored_);
  const ChangeSet owed = unlocked(lock, [&, most = settings_.unstored_entries] {
    for (ChangeSet& set : std::exchange(refused_, {})) owed_->add(std::move(set));
    for (ChangeSet& set : queue_.take(SIZE_MAX).sets) owed_->add(std::move(set));
    for (ChangeSet& set : inbox) owed_->add(std::move(set));
    owed_->add(newer.as_set());
    lost = owed_->keep_entries(most);
    return owed_->as_set();
  });
  health_.lost_entries += lost;
  health_.backlog = owed.size();
  waiting_sets_ = waiting_sessions_ = 0;
  if (!write(lock, {&owed, 1})) return;
  unlocked(lock, [this] { return std::exchange(owed_, {}).has_value(); });

  // What came meanwhile goes first, and being urgent, is never overtaken.
  ChangeSet rest = std::exchange(newly_owed_, Arrears()).as_set();
  rest.urgency = Urgency::emergency;
  health_.backlog = rest.size();
  waiting_sets_ = 1;
  waiting_sessions_ = rest.sessions.size();
  inbox_.push_back(std::move(rest));
  health_.failing = false;
  health_.cause.clear();
  report({Outcome::Kind::recovered});
}

void Writer::prune(Lock& lock) {
  const bool more = unlocked(lock, [&, retention = settings_.retention] {
    bool due = false;
    for (std::size_t log = 0; log < log_count; ++log) {
      // A failure here needs no alarm of its own: the next commit meets it too.
      due = backend_.prune(static_cast<Log>(log), clock_.now() - retention.at(log)).value_or(false) || due;
    }
    backend_.tend(false);
    return due;
  });
  next_pruning_ = Steady::now() + std::chrono::milliseconds{more ? 5 : 1000};
}

void Writer::begin_failure(const std::string& cause) {
  health_.cause = cause;
  if (health_.failing) return;
  health_.failing = true;
  health_.since = clock_.now();
  ++health_.failures;
  newly_owed_ = Arrears(highest_submitted_);
  report({Outcome::Kind::failed});
  report({Outcome::Kind::unstored, last_serial_});
  wake_.notify_one();
}

void Writer::report(Outcome outcome) {
  outcomes_.push_back(outcome);
  if (outcomes_.size() == 1) notify_();
}

}  // namespace bluelight::store
