#pragma once

#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/event.hpp"
#include "base/expected.hpp"
#include "base/location.hpp"
#include "directory/records.hpp"

namespace bluelight {

namespace directory {
class Tables;
}

// Bounds on the lists that the path of a call walks.
inline constexpr std::size_t max_users_per_device = 64;
inline constexpr std::size_t max_devices_per_user = 64;
inline constexpr std::size_t max_assignments_per_user = 256;
inline constexpr std::size_t max_groups_per_user = 256;

struct DirectoryError {
  enum class Kind : std::uint8_t { invalid, conflict };

  std::size_t change = 0;  ///< Its position in the transaction.
  std::string field;
  std::string cause;
  Kind kind = Kind::invalid;
};

struct Applied {
  Transaction changes;        ///< What really changed, cascades included: this is what the store writes.
  std::vector<Imsi> devices;  ///< Those whose calls must be decided again, each once.
  bool everyone = false;      ///< Calls of devices that are not listed may be affected too.
  std::vector<Event> events;
};

/// What an agency has set for one user and application, beside what the priority rules give.
/// None of it holds back a Responder Emergency or an Immediate Peril.
struct Rights {
  bool allowed = true;
  std::optional<bool> may_preempt;
  std::optional<bool> preemptable;
  std::optional<Rates> ambr;
};

/// What a priority rule gives, as the agency has amended it.
Arp with_rights(Arp arp, const Rights& rights, ApplicationType type);

/// An application with no AF that should be running for a user of a device.
struct Pushed {
  const User* user;
  const Application* application;
  std::vector<Flow> flows;  ///< Narrowed to the user's addresses and ports on a shared modem.
};

/// The ids of some records, in order.
using Ids = std::set<std::string, std::less<>>;

/// Who is who, and what each is doing now. It does no I/O, and belongs to the engine's thread.
/// Pointers and views that it returns last until the next change.
class Directory {
 public:
  Directory();
  ~Directory();

  /// References are checked once every change is made, so their order does not matter. Erasing a record that
  /// is not there, or putting one that is, changes nothing.
  Expected<Applied, DirectoryError> apply(Transaction transaction, Time now);
  /// Takes changes that another node has checked and stored. Two nodes may have acted at once, so a record
  /// can
  /// then name one that is gone, and every reader must bear that.
  Applied adopt(Transaction changes, Time now);
  /// Takes a stored record unchecked, in any order.
  void restore(Record record);
  /// Ends what has run out, and reminds of what has been raised too long.
  Applied advance(Time now);
  [[nodiscard]] std::optional<Time> next_deadline() const;

  // For the engine

  /// Devices that differ only in IMSI and MSISDN share one record, so those two are empty here; see device().
  [[nodiscard]] const Device* find_device(Imsi imsi) const;
  [[nodiscard]] const Application* find_application(std::string_view id) const;
  [[nodiscard]] const Application* application_identified_by(std::string_view af_identifier) const;
  [[nodiscard]] const User* find_user(std::string_view id) const;
  /// Everyone signed in on the device.
  [[nodiscard]] std::vector<const User*> users_on(Imsi imsi) const;
  /// The user whose traffic this is, given the device's end of its flows; or null.
  [[nodiscard]] const User* user_of(Imsi imsi, std::span<const FlowEnd> device_ends) const;

  /// Fills in the user's part of `attributes`, whose application is already set. `group` is the group that
  /// the AF named for the call, if any.
  Rights describe(const User& user, const Location& location, std::string_view group,
                  Attributes& attributes) const;
  /// `built_in` are the policy's applications, some of which may have flows too.
  [[nodiscard]] std::vector<Pushed> applications_to_push(Imsi imsi,
                                                         std::span<const Application> built_in) const;
  /// The applications that the directory defines and the user may have, for finding the user's highest
  /// priority.
  [[nodiscard]] std::vector<const Application*> applications_of(const User& user) const;
  /// Whether a jurisdiction is drawn in cells or tracking areas, so that a user's move can matter.
  [[nodiscard]] bool needs_location() const;

  // For the API

  /// `Named` is Agency, User, Incident, Application, Group, Template or RateLimit.
  template <class Named>
  [[nodiscard]] const Named* find(std::string_view id) const;
  /// The next by id, of one agency if it is given; or null. An incident is also that of the agencies that it
  /// is shared with.
  template <class Named>
  [[nodiscard]] const Named* after(std::string_view id,
                                   std::optional<std::string_view> agency = std::nullopt) const;
  [[nodiscard]] std::size_t count(RecordKind kind) const;

  [[nodiscard]] std::optional<Device> device(Imsi imsi) const;
  /// The next in order, of one agency if it is given; or an empty one.
  [[nodiscard]] Imsi device_after(Imsi imsi, std::string_view agency = {}) const;
  [[nodiscard]] std::span<const SignIn> sign_ins_on(Imsi imsi) const;
  [[nodiscard]] const SignIn* find_sign_in(std::string_view user, Imsi imsi) const;
  [[nodiscard]] std::span<const Imsi> devices_of(std::string_view user) const;

  /// Released ones too.
  [[nodiscard]] const Assignment* find_assignment(std::string_view incident, std::string_view user) const;
  [[nodiscard]] std::span<const Assignment> assignments_of(std::string_view user) const;
  /// Those who have an assignment there, released or not.
  [[nodiscard]] const Ids& users_at(std::string_view incident) const;
  [[nodiscard]] std::size_t count_assigned(std::string_view incident) const;
  [[nodiscard]] const Ids& open_incidents() const;
  /// The incidents that a CAP message belongs to.
  [[nodiscard]] const Ids& incidents_with_reference(std::string_view reference) const;

  /// Whatever their agency; case and spaces in `unit` do not matter.
  [[nodiscard]] const Ids& users_of_unit(std::string_view unit) const;
  [[nodiscard]] const Ids& groups_of(std::string_view user) const;
  /// Those with a Responder Emergency or an Immediate Peril.
  [[nodiscard]] const Ids& users_in_danger() const;
  /// The user's own profile, completed from the template's.
  [[nodiscard]] Profile profile_of(const User& user) const;

 private:
  std::unique_ptr<directory::Tables> tables_;
};

}  // namespace bluelight
