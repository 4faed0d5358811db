#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "directory/directory.hpp"

namespace bluelight::sites {

/// Names one record of the directory.
struct Key {
  RecordKind kind = RecordKind::agency;
  std::string name;

  static Key of(const Record& record) { return {kind_of(record), key_of(record)}; }
  static Expected<Key> parse(std::string_view text);
  /// Such as "assignment/flood-7/ann".
  [[nodiscard]] std::string text() const;

  auto operator<=>(const Key&) const = default;
};

/// A record, or the lack of one.
using Held = std::optional<Record>;

Held look_up(const Directory& directory, const Key& key);

template <class Kind>
const Kind* held_as(const Held& held) {
  return held ? std::get_if<Kind>(&*held) : nullptr;
}

/// The agency that a record belongs to; a sign-in or an assignment is its user's. Empty for the network's.
std::string owner_of(const Directory& directory, const Record& record);

/// The list in which a record names others of one kind: a group's members, say. `ids` is null without one.
struct NameList {
  RecordKind kind = RecordKind::agency;
  std::vector<std::string>* ids = nullptr;
};
NameList name_list(Record& record);

/// Takes those out of its list that the directory lacks. True if there were any.
bool drop_strangers(const Directory& directory, Record& record);

}  // namespace bluelight::sites
