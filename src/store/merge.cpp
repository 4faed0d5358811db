#include "store/merge.hpp"

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "records/text.hpp"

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

std::string merge_records(std::string_view kind, const std::optional<std::string>& base,
                          const std::string& ours, const std::string& theirs) {
  const auto members = [](std::string_view text) {
    boost::json::error_code ignored;
    const boost::json::value value = boost::json::parse(text, ignored);
    return value.is_object() ? value.get_object() : boost::json::object();
  };
  const auto record_kind = from_name<RecordKind>(kind);
  if (!record_kind) return ours;
  const auto merged = merge_members(members(base.value_or("")), members(ours), members(theirs));
  // Written anew, so that it is the very text that a node will give as its base.
  return records::from_text(*record_kind, boost::json::serialize(merged))
      .map(records::to_text)
      .value_or(ours);
}

}  // namespace bluelight::store
