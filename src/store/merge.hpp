#pragma once

#include <boost/json/object.hpp>

namespace bluelight::store {

/// Two sides have changed `base` without knowing of each other. Gives `theirs` with each top-level member
/// that `ours` has set, changed or removed; so where both changed one member, ours stands.
boost::json::object merge_members(const boost::json::object& base, const boost::json::object& ours,
                                  boost::json::object theirs);

}  // namespace bluelight::store
