#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "directory/tables.hpp"

namespace bluelight::directory {

/// One transaction under way. It makes each change and what follows from it, and can undo them all.
class Edit {
 public:
  Edit(Tables& tables, Time now) : tables_(tables), now_(now) {}

  /// `origin` is the position that an error gives.
  void make(DirectoryChange change, std::size_t origin);
  /// Checks the outcome, and undoes it if it is wrong.
  Expected<Applied, DirectoryError> finish();

  /// Makes a change as it is: what follows from it comes as changes of its own.
  void adopt(DirectoryChange change);
  Applied finish_unchecked();

 private:
  void put(Record record);
  void erase(const Record& key);
  void note(std::unique_ptr<Record> before, DirectoryChange change);

  void complete(User& user) const;
  void complete(Incident& incident) const;
  void take_over(const SignIn& sign_in);
  void end_assignments(const std::string& incident);
  void drop_baseline(const std::string& user);
  void forget_user(const std::string& user);
  void forget_agency(const std::string& agency);
  [[nodiscard]] bool is_assigned(std::string_view user) const;

  Tables& tables_;
  Time now_;
  std::size_t origin_ = 0;
  std::vector<std::size_t> origins_;  ///< One for each of `applied_.changes`.
  Applied applied_;
};

void keep_each_once(std::vector<Imsi>& devices);

// What an Edit asks of each change. `before` is null for a new record, and `after` for one that is erased.

std::optional<DirectoryError> find_fault(const Tables& tables, const DirectoryChange& change);
void add_affected(const Tables& tables, const Record* before, const Record* after, Applied& applied);
void add_events(const Tables& tables, const Record* before, const Record* after, Time now,
                std::vector<Event>& events);
/// Nothing for a timer that is not a reminder, or has nothing to remind of.
std::optional<Event> reminder_for(const Tables& tables, const Timer& timer, Time now);

}  // namespace bluelight::directory
