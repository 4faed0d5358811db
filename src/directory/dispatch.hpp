#pragma once

// What dispatch asks for, as transactions. Updates that carry the source's time may come twice and in any
// order, and leave the same state; one without a time is taken as it comes.

#include <optional>
#include <string_view>
#include <vector>

#include "directory/directory.hpp"

namespace bluelight {

struct Update {
  Transaction changes;
  bool out_of_date = false;  ///< A later update has come already.
};

/// Opens, changes or, if `incident.closed` is set, closes it. `crew` lists all who are now assigned; one from
/// a document leaves alone those who were assigned by hand.
Update update_incident(const Directory& directory, const Incident& incident,
                       const std::optional<std::vector<Assignment>>& crew = std::nullopt);
/// Makes, changes or, if `assignment.released` is set, ends it.
Update update_assignment(const Directory& directory, Assignment assignment);
/// Ends the user's assignments, emergencies and uplift, and undoes what was changed during the incident
/// (NPSTC requirement 125).
Transaction reset_user(const Directory& directory, User user);

/// The severity of the first of `words` that is among `codes`, in any case.
std::optional<int> mapped_severity(const std::vector<SeverityCode>& codes,
                                   const std::vector<std::string>& words);

}  // namespace bluelight
