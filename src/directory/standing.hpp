#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "directory/tables.hpp"

namespace bluelight::directory {

/// Which emergencies cover one application.
struct Danger {
  bool responder_emergency = false;
  bool immediate_peril = false;

  explicit operator bool() const { return responder_emergency || immediate_peril; }
  Danger& operator|=(Danger other) {
    responder_emergency |= other.responder_emergency;
    immediate_peril |= other.immediate_peril;
    return *this;
  }
};

/// A real incident that a user is assigned to.
struct Duty {
  const Incident* incident;
  IncidentRole role;
};

/// Answers for one user from all the records that bear on them. It lasts until the next change.
class Standing {
 public:
  Standing(const Tables& tables, const User& user);

  /// The user's own setting, or else the template's.
  [[nodiscard]] std::string_view text(std::string Profile::* member) const;
  [[nodiscard]] std::optional<bool> flag(std::optional<bool> Profile::* member) const;
  [[nodiscard]] std::optional<bool> flag(std::string_view application,
                                         std::optional<bool> ApplicationSetting::* member) const;
  [[nodiscard]] ApplicationUse use_of(std::string_view application) const;

  /// The gravest incident, and in a tie the higher role.
  [[nodiscard]] std::optional<Duty> duty() const;
  [[nodiscard]] bool is_at_home(const Location& location) const;
  [[nodiscard]] Danger own_danger(std::string_view application) const;
  /// The groups that a call of this application may belong to: the one named, or else all the user's.
  [[nodiscard]] std::vector<const Group*> groups_for(std::string_view application,
                                                     std::string_view named) const;
  /// The network's, the agency's, and those of the user's groups.
  [[nodiscard]] std::vector<const Application*> applications() const;
  /// Whether an application with no AF should have its rule.
  [[nodiscard]] bool wants_running(std::string_view application) const;

 private:
  const Tables& tables_;
  const User& user_;
  const Agency* agency_;
  const Profile* inherited_;
};

/// What the emergencies of a group's members mean for all of them (NPSTC requirements 69 and 70).
Danger danger_in(const Tables& tables, const Group& group);
bool is_called(const Group& group, std::string_view name);

}  // namespace bluelight::directory
