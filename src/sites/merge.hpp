#pragma once

// The rule for conflicts, which docs/sites.md states. The centre applies it to a site's changes, and a site
// to what comes from the centre, so both reach the same record. It compares no clocks.

#include <cstdint>
#include <string>
#include <vector>

#include "base/event.hpp"
#include "base/names.hpp"
#include "sites/key.hpp"

namespace bluelight::sites {

/// What was done to one record at a site. At least one of `before` and `after` is there.
struct Change {
  std::string run;           ///< The random id of the site's start in which it was made.
  std::uint64_t number = 0;  ///< It rises within the run.
  Held before;
  Held after;
  std::vector<SignIn> sign_ins;  ///< The user's, where it raises an emergency: it is void without a device.

  [[nodiscard]] const Record& record() const { return after ? *after : before.value(); }
  [[nodiscard]] Key key() const { return Key::of(record()); }
  /// Whether it raises a Responder Emergency or an Immediate Peril.
  [[nodiscard]] bool raises() const;
  /// Whether it does no more than give a user's location, so that the next such change replaces it.
  [[nodiscard]] bool only_moves() const;
};

enum class Side : std::uint8_t { centre, site };
constexpr auto names_of(Side /*tag*/) { return names("centre", "site"); }

struct Conflict {
  Key record;
  std::string member;  ///< Empty where it is about the whole record.
  Side winner = Side::centre;
  std::string cause;
  std::string lost;  ///< The other side's value in JSON, which may be cut short.
};

struct Merged {
  Held record;
  std::vector<Conflict> conflicts;
};

/// The centre's record once it has taken the change. `now` bounds the times of the site's updates.
Merged merge(const Held& centre, const Change& change, Time now);

/// The conflict of a change that the centre cannot take at all.
Conflict refusal_of(const Change& change, std::string cause);

/// Whether two are the same in their stored form.
bool same(const Held& one, const Held& other);

/// "site.conflict", for the agency, user and incident of `record`.
Event conflict_event(const Directory& directory, const Held& record, const Conflict& conflict,
                     const std::string& site);

/// The alarm for what the other side has sent and this release cannot read.
Event unreadable_event(const std::string& site, const std::string& cause);

}  // namespace bluelight::sites
