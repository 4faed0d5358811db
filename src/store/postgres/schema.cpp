#include "store/postgres/schema.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "store/backend.hpp"
#include "store/postgres/connection.hpp"
#include "store/token.hpp"

namespace bluelight {
/// The files schema_N.sql, in order. One that has been released never changes.
std::span<const EmbeddedFile> postgres_schemas();
}  // namespace bluelight

namespace bluelight::store::postgres {
namespace {

/// 0 where there is none yet.
std::size_t stored_version(Connection& connection) {
  const Rows tables = connection.run(
      Query("SELECT count(*), count(*) FILTER (WHERE tablename IN ('store', 'regions', 'beats')) "
            "FROM pg_tables WHERE schemaname = 'bluelight'"));
  if (tables.number(0, 0) == 0) return 0;
  if (tables.number(0, 1) != 3) throw Failure("has a schema 'bluelight' that is another program's");
  const Rows store = connection.run(Query("SELECT version FROM bluelight.store"));
  if (store.size() != 1) throw Failure("is damaged (its table 'store' must have one row)");
  const std::size_t version = store.number(0, 0);
  if (version <= postgres_schemas().size()) return version;
  throw Failure(fmt::format("is from a newer version of Bluelight (schema {}, and this one reads up to {})",
                            version, postgres_schemas().size()));
}

}  // namespace

std::string_view region_of(Shelf shelf, std::string_view kind, std::string_view own) {
  return shelf == Shelf::documents && (kind == token_kind || kind == first_token_kind) ? every_region : own;
}

std::string_view region_of(Log log, std::string_view own) { return log == Log::audit ? every_region : own; }

void prepare_schema(Connection& connection) {
  if (stored_version(connection) == postgres_schemas().size()) return;
  // Nodes that start together take turns, and all but the first find the work done.
  connection.execute(
      "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '30s'; SELECT "
      "pg_advisory_xact_lock(1114404197, 0)");
  const std::size_t version = stored_version(connection);
  // A role that was given the schema need not be allowed to make one.
  if (connection.run(Query("SELECT FROM pg_namespace WHERE nspname = 'bluelight'")).size() == 0)
    connection.execute("CREATE SCHEMA bluelight");
  for (const EmbeddedFile& step : postgres_schemas().subspan(version))
    connection.execute(std::string(step.content));
  connection.run(Query("UPDATE store SET version = $1", postgres_schemas().size()));
  connection.execute("COMMIT");
}

void require_schema(Connection& connection) {
  const std::size_t version = stored_version(connection);
  if (version == 0) throw Failure("is empty");
  if (version < postgres_schemas().size())
    throw Failure("is from an older version; start a node to upgrade it");
}

}  // namespace bluelight::store::postgres
