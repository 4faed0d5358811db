#pragma once

// What the routes of calls and of connections have in common.

#include <cstdint>
#include <optional>
#include <vector>

#include "api/route.hpp"

namespace bluelight::api {

/// `imsi`, `address` and `user`.
std::vector<Member> search_parameters();
/// The connections that those parameters single out, by id; nothing where the whole list must be walked.
Expected<std::optional<std::vector<const ConnectionState*>>, Problem> search_connections(
    const Request& request);

/// Whether the caller's agency owns the device, or the caller covers someone who is signed in on it.
bool has_stake_in(const Request& request, Imsi imsi);
/// Empty for a device that has none.
std::string_view agency_of_device(const Directory& directory, Imsi imsi);

/// The number in a path or cursor; 0 for any other text.
std::uint64_t read_id(std::string_view text);
Expected<std::uint64_t, Problem> read_cursor(const Request& request);

}  // namespace bluelight::api
