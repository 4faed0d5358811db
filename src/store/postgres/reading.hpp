#pragma once

// What a reader and the feed both ask.

#include "store/backend.hpp"
#include "store/postgres/connection.hpp"

namespace bluelight::store::postgres {

inline constexpr std::uint64_t rows_per_page = 2000;

/// Starts a transaction that sees the store as of one moment.
void begin_snapshot(Connection& connection);
Counters read_counters(Connection& connection);
/// All but the tokens.
std::vector<Document> read_shelf(Connection& connection, Shelf shelf);
/// From rows of id, is_call and record.
ChangeSet sessions_in(const Rows& rows);
/// The next page by id.
ChangeSet read_sessions(Connection& connection, std::uint64_t after);

}  // namespace bluelight::store::postgres
