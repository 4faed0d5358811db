#pragma once

// OASIS Common Alerting Protocol 1.2.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "directory/records.hpp"
#include "records/field.hpp"

namespace bluelight::records {

/// A message's name for itself, and for those that it updates or cancels.
struct CapReference {
  std::string sender;
  std::string identifier;

  [[nodiscard]] std::string text() const { return sender + "," + identifier; }
};

struct CapAlert {
  enum class Status : std::uint8_t { actual, exercise, system, test, draft };
  enum class Type : std::uint8_t { alert, update, cancel, ack, error };

  CapReference name;
  Time sent;
  Status status = Status::actual;
  Type type = Type::alert;
  std::vector<CapReference> references;

  // From its <info> blocks, less those that give the all-clear. The texts are the gravest one's.
  bool all_clear = false;  ///< Every block gives it.
  std::optional<int> severity;
  std::string event;
  std::string headline;
  std::vector<std::string> event_codes;
  std::optional<Time> expires;
  std::vector<Polygon> area;
};

constexpr auto names_of(CapAlert::Status /*tag*/) {
  return names("Actual", "Exercise", "System", "Test", "Draft");
}
constexpr auto names_of(CapAlert::Type /*tag*/) { return names("Alert", "Update", "Cancel", "Ack", "Error"); }

/// It refuses a document type declaration, so it knows no entities but XML's own, and it fetches nothing.
Expected<CapAlert, FieldError> read_cap(std::string_view xml);

}  // namespace bluelight::records
