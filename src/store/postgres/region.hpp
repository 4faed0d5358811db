#pragma once

// Who holds a region: the statements behind the lease.

#include <cstdint>
#include <string>
#include <vector>

#include "store/postgres/connection.hpp"

namespace bluelight::store::postgres {

struct RegionView {
  std::uint64_t term = 0;
  std::uint64_t holder = 0;  ///< 0 where there is none.
  std::uint64_t beat = 0;
  bool holder_is_present = false;
  std::string holder_name;
  std::string holder_api;
};

/// Makes the node known, and present for as long as this session lasts. Gives Place::group.
std::string enter_region(Connection& connection, const std::string& name, const std::string& api);
RegionView look_at_region(Connection& connection);
/// Takes the region, unless someone else has done so since `term`. The next look tells.
void claim_region(Connection& connection, std::uint64_t term);
/// Shows that the holder lives. False if it is the holder no more.
bool beat(Connection& connection);
/// The APIs of the region's other nodes that are present.
std::vector<std::string> siblings_in_region(Connection& connection);
void resign_region(Connection& connection);

}  // namespace bluelight::store::postgres
