#include "directory/dispatch.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace bluelight {
namespace {

/// A long-running alert has many updates, each of which refers to the last few.
constexpr std::size_t max_cap_references = 128;

bool is_before(Time stamp, Time held) { return stamp != Time{} && stamp < held; }

std::vector<std::string> joined_references(std::vector<std::string> held,
                                           const std::vector<std::string>& more) {
  for (const std::string& reference : more) {
    if (std::ranges::find(held, reference) == held.end()) held.push_back(reference);
  }
  if (held.size() > max_cap_references) held.erase(held.begin() + 1, held.end() - (max_cap_references - 1));
  return held;
}

void replace_crew(const Directory& directory, const Incident& update, const std::vector<Assignment>& crew,
                  Transaction& changes) {
  const auto stands = [&](const Assignment& held) {
    const bool by_hand = update.source != Source::api && held.source == Source::api && !held.released;
    return by_hand || is_before(update.as_of, held.as_of);
  };
  std::set<std::string_view> listed;
  for (const Assignment& assignment : crew) {
    listed.insert(assignment.user);
    const Assignment* held = directory.find_assignment(update.id, assignment.user);
    if (held != nullptr && (stands(*held) || (!held->released && held->role == assignment.role))) continue;
    changes.push_back({Assignment{update.id, assignment.user, assignment.role, update.source}});
  }
  for (const std::string& user : directory.users_at(update.id)) {
    const Assignment& held = *directory.find_assignment(update.id, user);
    if (!listed.contains(user) && !stands(held)) changes.push_back({held, true});
  }
}

}  // namespace

Update update_incident(const Directory& directory, const Incident& incident,
                       const std::optional<std::vector<Assignment>>& crew) {
  const Incident none;
  const Incident* found = directory.find<Incident>(incident.id);
  const Incident& held = found != nullptr ? *found : none;
  const Time stamp = incident.as_of;
  // Of a close and an update that bear the same time, the close came last.
  const bool late = is_before(stamp, held.as_of) ||
                    (held.closed && !incident.closed && stamp != Time{} && stamp == held.as_of);

  Incident next = late ? held : incident;
  next.references = joined_references(held.references, incident.references);
  next.as_of = std::max(held.as_of, stamp);
  next.roster_as_of = held.roster_as_of;
  if (next.closed && held.closed) next.closed = held.closed;

  // A close is an empty crew. The crew of a late update still counts, unless a later one has come.
  const bool has_crew = (crew || incident.closed) && !is_before(stamp, held.roster_as_of);
  if (has_crew) next.roster_as_of = std::max(held.roster_as_of, stamp);
  const bool takes_crew = has_crew && !next.closed;

  Update update{.out_of_date = late};
  update.changes.push_back({std::move(next)});
  const std::vector<Assignment> nobody;
  if (takes_crew) replace_crew(directory, incident, incident.closed ? nobody : *crew, update.changes);
  return update;
}

Update update_assignment(const Directory& directory, Assignment assignment) {
  const Incident* incident = directory.find<Incident>(assignment.incident);
  const Assignment* held = directory.find_assignment(assignment.incident, assignment.user);
  const Time stamp = assignment.as_of;
  const Time held_stamp = held != nullptr ? held->as_of : Time{};
  const bool closed = incident != nullptr && incident->closed;
  const bool ended = closed || (held != nullptr && held->released);
  const Time latest = std::max(held_stamp, incident != nullptr ? incident->roster_as_of : Time{});
  if (is_before(stamp, latest) || (ended && !assignment.released && stamp != Time{} && stamp == latest)) {
    return {.out_of_date = true};
  }
  if (closed && assignment.released) return {};

  assignment.as_of = std::max(stamp, held_stamp);
  // With no time to compare a late update with, there is nothing to keep.
  const bool erase = assignment.released && assignment.as_of == Time{};
  return {{{std::move(assignment), erase}}};
}

Transaction reset_user(const Directory& directory, User user) {
  Transaction changes;
  for (Assignment assignment : directory.assignments_of(user.id)) {
    assignment.released = true;
    const bool erase = assignment.as_of == Time{};
    changes.push_back({std::move(assignment), erase});
  }
  if (user.baseline) {
    user.type = user.baseline->type;
    user.template_id = user.baseline->template_id;
    user.profile = user.baseline->profile;
  }
  user.responder_emergency.reset();
  user.immediate_peril.reset();
  user.uplift.reset();
  user.uses.clear();
  changes.push_back({std::move(user)});
  return changes;
}

std::optional<int> mapped_severity(const std::vector<SeverityCode>& codes,
                                   const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    const std::string plain = lower_case(trim(word));
    for (const auto& [code, severity] : codes) {
      if (!plain.empty() && lower_case(code) == plain) return severity;
    }
  }
  return std::nullopt;
}

}  // namespace bluelight
