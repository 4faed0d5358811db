#pragma once

#include <cstddef>
#include <span>

#include "store/sqlite/database.hpp"

namespace bluelight::store::sqlite {

/// Step N takes the schema from version N to N + 1. A step that has been released never changes.
using Migrations = std::span<const char* const>;
Migrations migrations();

/// 0 for an empty file. It only reads, and throws for a file that is not ours or is past `newest`.
std::size_t schema_version(const Database& database, std::size_t newest);

/// Takes all the steps that are due, in one transaction.
void migrate(const Database& database, Migrations steps);

}  // namespace bluelight::store::sqlite
