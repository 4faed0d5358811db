#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/event.hpp"
#include "base/expected.hpp"
#include "base/location.hpp"
#include "directory/records.hpp"

namespace bluelight {

struct DirectoryError {
  std::size_t change = 0;  ///< Its position in the transaction.
  std::string field;
  std::string cause;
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

/// An application with no AF that should be running for a user of a device.
struct Pushed {
  const User* user;
  const Application* application;
  std::vector<Flow> flows;  ///< Narrowed to the user's addresses and ports on a shared modem.
};

/// Who is who, and what each is doing now. It does no I/O, and belongs to the engine's thread.
/// Pointers and views that it returns last until the next change.
class Directory {
 public:
  Directory();
  ~Directory();

  Expected<Applied, DirectoryError> apply(Transaction transaction, Time now);
  /// Takes a stored record unchecked, in any order.
  void restore(Record record);
  /// Ends what has run out, and reminds of what has been raised too long.
  Applied advance(Time now);
  [[nodiscard]] std::optional<Time> next_deadline() const;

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

 private:
  struct Tables;
  std::unique_ptr<Tables> tables_;
};

}  // namespace bluelight
