#pragma once

// Users and devices in bulk: a roster as CSV, or Open5GS's subscribers as JSON.

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <boost/json/object.hpp>

#include "directory/directory.hpp"
#include "policy/policy.hpp"
#include "records/field.hpp"

namespace bluelight::records {

struct ImportOptions {
  std::string encoding;                ///< An iconv name, for a file that is not Unicode.
  std::string agency;                  ///< For new users and devices whose row names none.
  bool confined = false;               ///< Nothing outside `agency` may be touched, nor any device's APNs.
  std::size_t max_records = SIZE_MAX;  ///< Users and devices together. All are in memory at once.
};

/// What a file says. An empty text leaves what the directory has.
struct Roster {
  struct UserRow {
    std::size_t row = 0;
    std::string id, agency, type, name, unit, role, template_id, rate_limit;
  };
  struct DeviceRow {
    std::size_t row = 0;
    Device device;
    std::string user;  ///< To be signed in on it.
  };
  struct Remark {
    std::size_t row = 0;  ///< 0 for the whole file.
    FieldError what;
  };

  static constexpr std::size_t max_remarks = 100;

  std::deque<UserRow> users;
  std::deque<DeviceRow> devices;
  std::vector<Remark> errors;  ///< The first few.
  std::size_t error_count = 0;
  std::vector<Remark> warnings;

  /// Refuses the file if so.
  bool is_over(std::size_t max_records, std::size_t row);
  void refuse(std::size_t row, std::string_view field, std::string cause);
  void warn(std::size_t row, std::string_view field, std::string cause);
};

Roster read_csv_roster(std::string bytes, const ImportOptions& options);
/// Why a device cannot be of this category, if it cannot.
std::optional<std::string> fault_in_category(const Policy& policy, std::string_view category);

/// One import, a part at a time, so that calls are served in between: first check every part, and only if
/// nothing is wrong, apply every part.
class Import {
 public:
  static constexpr std::size_t part_size = 10'000;

  /// Reads the file, of either kind. It needs no directory, so any thread may do it.
  Import(std::string_view bytes, ImportOptions options);

  /// True while there is more to check.
  bool check_part(const Directory& directory, const Policy& policy);
  [[nodiscard]] bool has_errors() const { return roster_.error_count > 0; }
  [[nodiscard]] bool has_parts_left() const { return applied_ < size(); }
  Transaction take_part(const Directory& directory);
  /// Counts, errors and warnings.
  [[nodiscard]] json::object report() const;

 private:
  struct Tally {
    std::size_t created = 0;
    std::size_t changed = 0;
    std::size_t unchanged = 0;

    void count(bool exists, bool same) { ++(exists ? (same ? unchanged : changed) : created); }
  };

  [[nodiscard]] std::size_t size() const { return roster_.users.size() + roster_.devices.size(); }
  [[nodiscard]] User merged(const Directory& directory, const Roster::UserRow& row) const;
  [[nodiscard]] Device merged(const Directory& directory, const Roster::DeviceRow& row) const;
  void check(const Directory& directory, const Roster::UserRow& row);
  void check(const Directory& directory, const Policy& policy, const Roster::DeviceRow& row);
  void check_agency(const Directory& directory, std::size_t row, const std::string& agency,
                    const std::string* held);

  ImportOptions options_;
  Roster roster_;
  std::size_t checked_ = 0;
  std::size_t applied_ = 0;
  std::map<std::string_view, std::size_t> devices_gained_;
  Tally users_;
  Tally devices_;
  Tally sign_ins_;
};

}  // namespace bluelight::records
