#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <boost/json/object.hpp>

namespace bluelight::store {

/// Two sides have changed `base` without knowing of each other. Gives `theirs` with each top-level member
/// that `ours` has set, changed or removed; so where both changed one member, ours stands.
boost::json::object merge_members(const boost::json::object& base, const boost::json::object& ours,
                                  boost::json::object theirs);

/// The same for the stored texts of a record of the directory. A clearing ends no emergency that was raised
/// meanwhile. Where the outcome would be no valid record, ours stands whole.
std::string merge_records(std::string_view kind, const std::optional<std::string>& base,
                          const std::string& ours, const std::string& theirs);

}  // namespace bluelight::store
