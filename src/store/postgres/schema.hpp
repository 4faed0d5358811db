#pragma once

#include <string_view>

#include "store/change_set.hpp"

namespace bluelight::store::postgres {

class Connection;

// The SQLSTATEs that the schema's functions raise.
inline constexpr std::string_view fenced_state = "BL001";
inline constexpr std::string_view conflict_state = "BL002";

/// What stands for the region in a row that all of them share.
inline constexpr std::string_view every_region;

/// `own`, or every_region.
std::string_view region_of(Shelf shelf, std::string_view kind, std::string_view own);
std::string_view region_of(Log log, std::string_view own);

/// Makes the schema or upgrades it. One that is newer or not ours is left as it is.
void prepare_schema(Connection& connection);
/// Throws unless the schema is this version's.
void require_schema(Connection& connection);

}  // namespace bluelight::store::postgres
