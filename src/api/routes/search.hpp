#pragma once

// What the routes of calls and of connections have in common.

#include <cstdint>
#include <optional>
#include <vector>

#include "api/route.hpp"

namespace bluelight::api {

/// `imsi`, `address` and `user`.
std::vector<Member> search_parameters();

/// A kind of thing that is listed by rising id.
struct Searched {
  /// The next id of all, or 0.
  std::uint64_t (*after)(const Engine&, std::uint64_t id);
  /// Adds the ids that belong to a connection.
  void (*collect)(const Engine&, const ConnectionState&, std::vector<std::uint64_t>& ids);
  /// Nothing for one that is gone, filtered out, or not the caller's to see.
  std::optional<json::object> (*show)(const Request&, std::uint64_t id);
};

/// The page that those parameters and the cursor ask for. It is made in slices, so that a long one holds up
/// no call.
Answer search_page(const Request& request, Searched kind);

/// Whether the caller's agency owns the device, or the caller covers someone who is signed in on it.
bool has_stake_in(const Request& request, Imsi imsi);
/// Empty for a device that has none.
std::string_view agency_of_device(const Directory& directory, Imsi imsi);

/// The number in a path or cursor; 0 for any other text.
std::uint64_t read_id(std::string_view text);
Expected<std::uint64_t, Problem> read_cursor(const Request& request);

}  // namespace bluelight::api
