#include "directory/timers.hpp"

namespace bluelight::directory {

void Timers::follow(const Record& record, bool erased) {
  using Kind = Timer::Kind;
  const auto when = [erased](bool runs, Time first, Duration period = {}) {
    return runs && !erased ? std::optional(Schedule{first, period}) : std::nullopt;
  };
  const auto reminder = [&](const std::optional<Raised>& raised) {
    return raised ? when(true, raised->at + raised->remind_every, raised->remind_every) : std::nullopt;
  };

  if (const auto* user = std::get_if<User>(&record)) {
    set({Kind::emergency_reminder, user->id}, reminder(user->responder_emergency));
    set({Kind::peril_reminder, user->id}, reminder(user->immediate_peril));
    set({Kind::uplift_end, user->id}, user->uplift ? when(true, user->uplift->until) : std::nullopt);
  } else if (const auto* incident = std::get_if<Incident>(&record)) {
    const bool open = !incident->closed;
    set({Kind::incident_reminder, incident->id},
        when(open, incident->opened + incident->remind_every, incident->remind_every));
    set({Kind::incident_expiry, incident->id},
        when(open && incident->expires, incident->expires.value_or(Time{})));
    set({Kind::incident_forgotten, incident->id},
        when(!open, incident->closed.value_or(Time{}) + closed_incident_retention));
  }
}

std::optional<Time> Timers::next() const {
  if (queue_.empty()) return std::nullopt;
  return queue_.begin()->first;
}

std::optional<Timer> Timers::take_due(Time now) {
  if (queue_.empty() || queue_.begin()->first > now) return std::nullopt;
  Timer timer = std::move(queue_.extract(queue_.begin()).value().second);
  const auto entry = running_.find(timer);
  auto& [schedule, due] = entry->second;
  if (schedule.period > Duration{}) {
    due = schedule.first + ((now - schedule.first) / schedule.period + 1) * schedule.period;
    queue_.emplace(due, timer);
  } else {
    running_.erase(entry);
  }
  return timer;
}

void Timers::set(Timer timer, std::optional<Schedule> schedule) {
  if (const auto entry = running_.find(timer); entry != running_.end()) {
    if (entry->second.schedule == schedule) return;
    queue_.erase({entry->second.due, timer});
    running_.erase(entry);
  }
  if (!schedule) return;
  queue_.emplace(schedule->first, timer);
  running_.emplace(std::move(timer), Running{*schedule, schedule->first});
}

}  // namespace bluelight::directory
