#pragma once

// What the directory holds. A member called `as_of` is the time that the source put on its last update, by
// which a later arrival is known to be out of date; it is zero where there was none.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/flow.hpp"
#include "base/imsi.hpp"
#include "base/location.hpp"
#include "base/names.hpp"
#include "base/time.hpp"
#include "directory/geography.hpp"
#include "policy/apn.hpp"
#include "policy/application.hpp"

namespace bluelight {

inline constexpr int gravest_severity = 1;
inline constexpr int least_severity = 5;
inline constexpr Duration default_emergency_reminder = std::chrono::minutes{15};
inline constexpr Duration default_incident_reminder = std::chrono::hours{12};

/// Where an agency's users are at home. An empty one is everywhere.
struct Jurisdiction {
  std::vector<Polygon> polygons;
  std::vector<Area> cells;           ///< Sorted.
  std::vector<Area> tracking_areas;  ///< Sorted.

  bool operator==(const Jurisdiction&) const = default;
};

/// How someone who raises or clears an emergency stands to its user. A commander has the command role in one
/// of the user's incidents.
enum class Party : std::uint8_t { self, commander, colleague, dispatcher, application };
constexpr auto names_of(Party /*tag*/) {
  return names("self", "commander", "colleague", "dispatcher", "application");
}

/// Who may raise and clear one kind of emergency, beside administrators (NPSTC requirements 118 and 119).
struct EmergencyControl {
  std::vector<Party> raise{Party::self, Party::commander, Party::dispatcher, Party::application};
  std::vector<Party> clear{Party::self, Party::commander, Party::dispatcher, Party::application};
  Duration remind_every = default_emergency_reminder;

  bool operator==(const EmergencyControl&) const = default;
};

/// What one of an agency's own words means as a severity.
struct SeverityCode {
  std::string code;
  int severity = least_severity;

  bool operator==(const SeverityCode&) const = default;
};

struct Agency {
  std::string id;
  std::string name;
  Jurisdiction jurisdiction;
  std::optional<std::vector<std::string>> emergency_applications;  ///< Without it, all.
  EmergencyControl responder_emergency;
  EmergencyControl immediate_peril;
  Duration incident_reminder = default_incident_reminder;
  std::vector<SeverityCode> priority_codes;
  std::vector<SeverityCode> incident_types;
  /// The agencies that may assign this one's users. Two that list each other share their jurisdictions.
  std::vector<std::string> mutual_aid;
  std::optional<int> access_class;  ///< Of its primary users, in place of the policy's.

  bool operator==(const Agency&) const = default;
};

/// A cap on a user's general data, which the network offers and an agency chooses.
struct RateLimit {
  std::string id;
  std::string name;
  Rates ambr;

  bool operator==(const RateLimit&) const = default;
};

struct ApplicationSetting {
  std::string application;
  std::optional<bool> enabled;
  std::optional<bool> always_on;  ///< For one with no AF: its rule is there whenever the user is on duty.
  std::optional<bool> may_preempt;
  std::optional<bool> preemptable;

  bool operator==(const ApplicationSetting&) const = default;
};

/// What an administrator sets, for a user or in a template. What a user leaves unset is the template's.
struct Profile {
  std::string role;
  std::string rate_limit;
  std::optional<bool> may_preempt;
  std::optional<bool> preemptable;
  std::optional<bool> may_raise_emergency;
  std::optional<bool> may_raise_peril;
  std::vector<ApplicationSetting> applications;

  bool operator==(const Profile&) const = default;
};

struct Template {
  std::string id;
  std::string name;
  std::string agency;  ///< Empty where every agency may use it.
  Profile profile;

  bool operator==(const Template&) const = default;
};

/// An emergency that stands until someone clears it.
struct Raised {
  Time at;
  std::string by;
  Duration remind_every = default_emergency_reminder;
  std::vector<std::string> applications;  ///< Those chosen for an Immediate Peril.
  /// When it was last raised again, so that a clear made elsewhere in ignorance of that does not end it.
  Time renewed{};

  bool operator==(const Raised&) const = default;
};

/// A secondary user counts as primary for a time.
struct Uplift {
  Time until;
  std::string by;
  std::string reason;

  bool operator==(const Uplift&) const = default;
};

/// What a user, or an application on the user's behalf, says of its use just now.
struct ApplicationUse {
  std::string application;
  bool running = false;  ///< For one with no AF: its rule is wanted.
  Influence influence = Influence::normal;

  bool operator==(const ApplicationUse&) const = default;
};

/// What a reset gives back to a user who was changed during an incident.
struct Baseline {
  UserType type = UserType::primary;
  std::string template_id;
  Profile profile;

  bool operator==(const Baseline&) const = default;
};

struct User {
  struct SourceTimes {
    Time duty;
    Time position;
    Time responder_emergency;
    Time immediate_peril;

    bool operator==(const SourceTimes&) const = default;
  };

  std::string id;
  std::string agency;
  UserType type = UserType::primary;
  std::string name;
  std::string unit;  ///< The call sign by which dispatch knows the user's crew.
  std::string template_id;
  Profile profile;

  // Live state, which outlasts a change of all above.
  bool on_duty = true;
  std::optional<Position> position;
  std::optional<Raised> responder_emergency;
  std::optional<Raised> immediate_peril;
  std::optional<Uplift> uplift;
  std::vector<ApplicationUse> uses;
  std::optional<Baseline> baseline;  ///< The directory sets and drops it.
  SourceTimes as_of;

  bool operator==(const User&) const = default;
};

struct Device {
  Imsi imsi;
  std::string category;  ///< Empty, or one that the policy lacks: the policy's default.
  std::string agency;
  std::vector<ApnProfile> apns;
  std::string msisdn;  ///< Up to 15 digits, with or without a plus.

  bool operator==(const Device&) const = default;
};

/// With neither addresses nor ports, the user has all of the device that is nobody else's, and takes it over
/// from whoever had it so before.
struct SignIn {
  std::string user;
  Imsi imsi;
  std::vector<IpPrefix> addresses;
  std::vector<PortRange> ports;

  bool operator==(const SignIn&) const = default;
  [[nodiscard]] bool whole_device() const { return addresses.empty() && ports.empty(); }
};

enum class Source : std::uint8_t { api, cap, eido };
constexpr auto names_of(Source /*tag*/) { return names("api", "cap", "eido"); }

struct Incident {
  std::string id;
  int severity = least_severity;
  std::string type;
  std::string name;
  std::string priority_code;
  std::string agency;                    ///< Its owner; empty where it is the network's.
  std::vector<std::string> shared_with;  ///< Agencies that may see it and assign their own users.
  bool exercise = false;                 ///< It changes nobody's priority.
  std::vector<Polygon> area;
  Source source = Source::api;
  std::vector<std::string> references;  ///< The CAP messages that belong to it.
  Time opened{};                        ///< Where it is zero, the directory sets it.
  std::optional<Time> expires;          ///< It then closes by itself.
  /// A closed incident has no assignments. It is kept for a while, so that a late update cannot reopen it.
  std::optional<Time> closed;
  Duration remind_every = default_incident_reminder;
  Time as_of{};
  Time roster_as_of{};  ///< Of the last update that listed all its assignments.

  bool operator==(const Incident&) const = default;
};

struct Assignment {
  std::string incident;
  std::string user;
  IncidentRole role = IncidentRole::operations;
  Source source = Source::api;
  bool released = false;  ///< It has ended, and is kept so that a late update cannot bring it back.
  Time as_of{};

  bool operator==(const Assignment&) const = default;
};

/// Users who share one priority in one application (NPSTC §5.4).
struct Group {
  std::string id;
  std::string name;
  std::string agency;
  std::string application;
  std::optional<UserType> type;  ///< In place of each member's own.
  Influence priority = Influence::normal;
  std::string af_identifier;         ///< What an AF calls it, if not by its id.
  std::vector<std::string> members;  ///< Sorted.

  bool operator==(const Group&) const = default;
};

using Record =
    std::variant<Agency, User, Device, SignIn, Incident, Assignment, Application, Group, Template, RateLimit>;

/// In the order of Record's alternatives.
enum class RecordKind : std::uint8_t {
  agency,
  user,
  device,
  sign_in,
  incident,
  assignment,
  application,
  group,
  user_template,
  rate_limit,
};
constexpr auto names_of(RecordKind /*tag*/) {
  return names("agency", "user", "device", "sign-in", "incident", "assignment", "application", "group",
               "template", "rate-limit");
}

inline RecordKind kind_of(const Record& record) { return static_cast<RecordKind>(record.index()); }
/// Unique within the record's kind.
std::string key_of(const Record& record);

/// Puts a record, or erases the one that has its key.
struct DirectoryChange {
  Record record;
  bool erase = false;
  /// In a change that has been made: the record as it was, or null for a new one.
  std::shared_ptr<const Record> before;
  bool by_timer = false;  ///< Or it follows from such a change. Nobody asked for it.
};

/// Applied whole or not at all.
using Transaction = std::vector<DirectoryChange>;

}  // namespace bluelight
