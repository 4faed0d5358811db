#pragma once

#include <string>

#include "store/postgres/query.hpp"
#include "store/settings.hpp"

namespace bluelight::store {

/// An empty store, on a server that starts with the first call and ends with the program.
Settings new_postgres_store();

postgres::Rows run_sql(const Settings& settings, const std::string& sql);

}  // namespace bluelight::store
