#include "store/sqlite/schema.hpp"

#include <array>

#include <fmt/format.h>

namespace bluelight::store::sqlite {
namespace {

constexpr std::int64_t application_id = 0x426c7565;  // "Blue"

constexpr const char* first_schema = R"(
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE connections (id INTEGER PRIMARY KEY, record BLOB NOT NULL);
CREATE TABLE calls (id INTEGER PRIMARY KEY, record BLOB NOT NULL);

CREATE TABLE directory (kind TEXT, key TEXT, body TEXT NOT NULL, PRIMARY KEY (kind, key)) WITHOUT ROWID;
CREATE TABLE documents (kind TEXT, key TEXT, body TEXT NOT NULL, PRIMARY KEY (kind, key)) WITHOUT ROWID;
CREATE TABLE state (kind TEXT, key TEXT, body BLOB NOT NULL, PRIMARY KEY (kind, key)) WITHOUT ROWID;

CREATE TABLE events (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, type TEXT NOT NULL,
                     agency TEXT NOT NULL, user TEXT NOT NULL, incident TEXT NOT NULL, body TEXT NOT NULL);
CREATE INDEX events_of_agency ON events (agency) WHERE agency != '';
CREATE INDEX events_of_incident ON events (incident) WHERE incident != '';

CREATE TABLE audit (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, type TEXT NOT NULL,
                    agency TEXT NOT NULL, user TEXT NOT NULL, incident TEXT NOT NULL, body TEXT NOT NULL);
CREATE INDEX audit_of_agency ON audit (agency) WHERE agency != '';
CREATE INDEX audit_of_incident ON audit (incident) WHERE incident != '';

CREATE TABLE usage (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, type TEXT NOT NULL,
                    agency TEXT NOT NULL, user TEXT NOT NULL, incident TEXT NOT NULL, body TEXT NOT NULL);
CREATE INDEX usage_of_agency ON usage (agency) WHERE agency != '';
CREATE INDEX usage_of_incident ON usage (incident) WHERE incident != '';
)";

constexpr const char* second_record_version = "-- No table changes.";

constexpr std::array all_steps{first_schema, second_record_version};

}  // namespace

Migrations migrations() { return all_steps; }

std::size_t schema_version(const Database& database, std::size_t newest) {
  // One statement, so that all three are of one moment while another process makes the store.
  Statement header = database.prepare(
      "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) "
      "FROM pragma_application_id, pragma_user_version");
  header.step();
  const auto version = static_cast<std::size_t>(header.integer(1));
  if (header.integer(0) == 0 && version == 0 && header.integer(2) == 0) return 0;
  if (header.integer(0) != application_id) throw Failure("is another program's database");
  if (version > newest) {
    throw Failure(fmt::format("is from a newer version of Bluelight (schema {}, and this one reads up to {})",
                              version, newest));
  }
  return version;
}

void migrate(const Database& database, Migrations steps) {
  const WriteTransaction transaction(database);
  for (const char* step : steps.subspan(schema_version(database, steps.size()))) database.execute(step);
  database.execute(
      fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, steps.size()));
  transaction.commit();
}

}  // namespace bluelight::store::sqlite
