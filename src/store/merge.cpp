#include "store/merge.hpp"

#include <boost/json/value.hpp>

namespace bluelight::store {

boost::json::object merge_members(const boost::json::object& base, const boost::json::object& ours,
                                  boost::json::object theirs) {
  for (const auto& [name, value] : ours) {
    const boost::json::value* former = base.if_contains(name);
    // A member that is null says as little as one that is absent.
    if (former != nullptr ? *former != value : !value.is_null()) theirs[name] = value;
  }
  for (const auto& [name, value] : base) {
    if (!ours.contains(name)) theirs.erase(name);
  }
  return theirs;
}

}  // namespace bluelight::store
