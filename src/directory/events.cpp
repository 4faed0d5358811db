// What people and other systems hear of. Plain administration is in the history, and makes no event.

#include <algorithm>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "directory/edit.hpp"
#include "directory/standing.hpp"

namespace bluelight::directory {
namespace {

using Details = decltype(Event::details);

constexpr std::string_view emergency_topic = "responder-emergency";
constexpr std::string_view peril_topic = "immediate-peril";

std::int64_t seconds_since(Time start, Time now) {
  return std::chrono::floor<std::chrono::seconds>(now - start).count();
}

Event user_event(const Tables& tables, const User& user, std::string type, Time now, Details details = {}) {
  const std::optional<Duty> duty = Standing(tables, user).duty();
  return {std::move(type),   now, user.agency, user.id, duty ? duty->incident->id : "", false,
          std::move(details)};
}

Event danger_event(const Tables& tables, const User& user, const Raised& raised, std::string type, Time now) {
  Details details{{"raised_by", raised.by}, {"raised_at", format_time(raised.at)}};
  if (now > raised.at) details.emplace_back("seconds", seconds_since(raised.at, now));
  if (!raised.applications.empty()) {
    details.emplace_back("applications", fmt::format("{}", fmt::join(raised.applications, ",")));
  }
  if (user.position)
    details.emplace_back("position", fmt::format("{},{}", user.position->lat, user.position->lon));
  Event event = user_event(tables, user, std::move(type), now, std::move(details));
  event.alarm = true;
  return event;
}

Event incident_event(const Incident& incident, std::string type, Time now) {
  Details details{{"severity", std::int64_t{incident.severity}},
                  {"incident_type", incident.type},
                  {"exercise", incident.exercise}};
  return {std::move(type), now, incident.agency, {}, incident.id, false, std::move(details)};
}

class Announcer {
 public:
  Announcer(const Tables& tables, Time now, std::vector<Event>& events)
      : tables_(tables), now_(now), events_(events) {}

  void operator()(const User* was, const User* is) {
    // One who arrives or leaves is compared with the same user at rest.
    const User& user = is != nullptr ? *is : *was;
    const User at_rest{.id = user.id, .agency = user.agency, .on_duty = user.on_duty};
    const User& before = was != nullptr ? *was : at_rest;
    const User& after = is != nullptr ? *is : at_rest;

    danger(user, emergency_topic, before.responder_emergency, after.responder_emergency);
    danger(user, peril_topic, before.immediate_peril, after.immediate_peril);
    if (after.responder_emergency != before.responder_emergency ||
        after.immediate_peril != before.immediate_peril) {
      spread(before, after);
    }
    if (before.on_duty != after.on_duty) add(user, "duty.changed", {{"on_duty", after.on_duty}});
    if (after.uplift && after.uplift != before.uplift) {
      add(user, "uplift.started",
          {{"until", format_time(after.uplift->until)},
           {"by", after.uplift->by},
           {"reason", after.uplift->reason}});
    } else if (before.uplift && !after.uplift) {
      add(user, "uplift.ended", {{"expired", before.uplift->until <= now_}});
    }
  }

  void operator()(const SignIn* was, const SignIn* is) {
    const SignIn& sign_in = is != nullptr ? *is : *was;
    const User* user = tables_.find<User>(sign_in.user);
    if (user == nullptr || (was != nullptr && is != nullptr)) return;
    add(*user, is != nullptr ? "user.signed-in" : "user.signed-out", {{"imsi", sign_in.imsi.text()}});
  }

  void operator()(const Incident* was, const Incident* is) {
    const bool was_open = was != nullptr && !was->closed;
    const bool is_open = is != nullptr && !is->closed;
    if (was_open != is_open) {
      events_.push_back(
          incident_event(is != nullptr ? *is : *was, is_open ? "incident.opened" : "incident.closed", now_));
    } else if (is_open &&
               (was->severity != is->severity || was->type != is->type || was->exercise != is->exercise)) {
      events_.push_back(incident_event(*is, "incident.updated", now_));
    }
  }

  void operator()(const Assignment* was, const Assignment* is) {
    const bool was_active = was != nullptr && !was->released;
    const bool is_active = is != nullptr && !is->released;
    if (was_active == is_active && (!is_active || was->role == is->role)) return;
    const Assignment& assignment = is_active ? *is : *was;
    const User* user = tables_.find<User>(assignment.user);
    const Incident* incident = tables_.find<Incident>(assignment.incident);
    const char* type = was_active ? "assignment.changed" : "assignment.made";
    events_.push_back({is_active ? type : "assignment.ended",
                       now_,
                       user != nullptr ? user->agency : "",
                       assignment.user,
                       assignment.incident,
                       false,
                       {{"role", std::string(name_of(assignment.role))},
                        {"exercise", incident != nullptr && incident->exercise}}});
  }

  template <class Other>
  void operator()(const Other* /*was*/, const Other* /*is*/) {}

 private:
  void add(const User& user, std::string type, Details details) {
    events_.push_back(user_event(tables_, user, std::move(type), now_, std::move(details)));
  }

  void danger(const User& user, std::string_view topic, const std::optional<Raised>& was,
              const std::optional<Raised>& is) {
    std::optional<Raised> known = was;
    if (known && is) known->renewed = is->renewed;
    if (known == is) return;
    const std::string type = fmt::format("{}.{}", topic, is ? "raised" : "cleared");
    events_.push_back(danger_event(tables_, user, is ? *is : *was, type, now_));
    events_.back().alarm = is.has_value();
  }

  /// A PCRF can give an application its bearer but cannot launch it: these tell those who can.
  void spread(const User& before, const User& after) {
    const Standing was(tables_, before);
    const Standing is(tables_, after);
    const auto newly_covered = [&](std::string_view id) { return is.own_danger(id) && !was.own_danger(id); };
    for (const std::string& id : applications_to_start(after, is)) {
      if (newly_covered(id) && !is.use_of(id).running) add(after, "application.start", {{"application", id}});
    }
    for (const std::string& id : tables_.groups_of(after.id)) {
      const std::string& application = tables_.find<Group>(id)->application;
      if (newly_covered(application))
        add(after, "group.emergency", {{"group", id}, {"application", application}});
    }
  }

  [[nodiscard]] Ids applications_to_start(const User& user, const Standing& standing) const {
    Ids ids;
    if (user.immediate_peril)
      ids.insert(user.immediate_peril->applications.begin(), user.immediate_peril->applications.end());
    const Agency* agency = tables_.find<Agency>(user.agency);
    if (agency != nullptr && agency->emergency_applications) {
      ids.insert(agency->emergency_applications->begin(), agency->emergency_applications->end());
    }
    for (const Application* application : standing.applications()) {
      if (!application->flows.empty() && standing.wants_running(application->id)) ids.insert(application->id);
    }
    return ids;
  }

  const Tables& tables_;
  Time now_;
  std::vector<Event>& events_;
};

std::optional<Event> incident_reminder(const Tables& tables, const Incident& incident, Time now) {
  const auto assigned = static_cast<std::int64_t>(tables.count_assigned(incident.id));
  if (assigned == 0) return std::nullopt;
  Event event = incident_event(incident, "incident.reminder", now);
  event.details.emplace_back("seconds", seconds_since(incident.opened, now));
  event.details.emplace_back("assigned", assigned);
  return event;
}

}  // namespace

void add_events(const Tables& tables, const Record* before, const Record* after, Time now,
                std::vector<Event>& events) {
  Announcer announce(tables, now, events);
  std::visit([&]<class Kind>(const Kind&) { announce(std::get_if<Kind>(before), std::get_if<Kind>(after)); },
             after != nullptr ? *after : *before);
}

std::optional<Event> reminder_for(const Tables& tables, const Timer& timer, Time now) {
  if (timer.kind == Timer::Kind::incident_reminder) {
    return incident_reminder(tables, *tables.find<Incident>(timer.id), now);
  }
  const bool emergency = timer.kind == Timer::Kind::emergency_reminder;
  if (!emergency && timer.kind != Timer::Kind::peril_reminder) return std::nullopt;
  const User& user = *tables.find<User>(timer.id);
  return danger_event(tables, user, emergency ? *user.responder_emergency : *user.immediate_peril,
                      fmt::format("{}.reminder", emergency ? emergency_topic : peril_topic), now);
}

}  // namespace bluelight::directory
