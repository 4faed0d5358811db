#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/names.hpp"
#include "sites/scope.hpp"

namespace bluelight::sites {

/// A place on the way through all that a site sees, on which a record comes after those that it names.
/// It holds no pointer, so the directory may change between steps.
struct Walk {
  enum class Stage : std::uint8_t {
    rate_limits,
    agencies,
    templates,
    applications,
    incidents,
    endangered,  ///< Users with an emergency go ahead of the rest.
    devices,
    users,
    groups,
    done,
  };

  Stage stage = Stage::rate_limits;
  std::string agency;  ///< Whose devices or users it is among.
  std::string last;

  /// Passes one record. Adds it to `found` if the site sees it, and after a user the user's sign-ins and
  /// assignments.
  void step(const Directory& directory, const Scope& scope, std::vector<Record>& found);
};

constexpr auto names_of(Walk::Stage /*tag*/) {
  return names("rate-limits", "agencies", "templates", "applications", "incidents", "endangered", "devices",
               "users", "groups", "done");
}

}  // namespace bluelight::sites
