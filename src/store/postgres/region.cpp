#include "store/postgres/region.hpp"

namespace bluelight::store::postgres {

std::string enter_region(Connection& connection, const std::string& name, const std::string& api) {
  const Link& link = connection.link();
  // Each insertion looks first, since a row that a commit has locked would make it wait.
  const Rows store = connection.run(
      Query("WITH region AS (INSERT INTO regions (name) SELECT $1 "
            "  WHERE NOT EXISTS (SELECT FROM regions WHERE name = $1) ON CONFLICT DO NOTHING), "
            "beat AS (INSERT INTO beats (region) SELECT $1 "
            "  WHERE NOT EXISTS (SELECT FROM beats WHERE region = $1) ON CONFLICT DO NOTHING), "
            "node AS (INSERT INTO nodes (id, region, name, api) SELECT $2, $1, $3, $4 "
            "  WHERE NOT EXISTS (SELECT FROM nodes WHERE id = $2 AND region = $1) "
            "  ON CONFLICT (id) DO UPDATE SET region = $1, name = $3, api = $4) "
            "SELECT id, pg_advisory_lock_shared($2) FROM store",
            link.settings.region, link.node, name, api));
  return store.text(0, 0) + "/" + link.settings.region;
}

RegionView look_at_region(Connection& connection) {
  const Rows row = connection.run(
      Query("SELECT term, holder, beat, is_present(holder), n.name, n.api FROM regions r "
            "JOIN beats b ON b.region = r.name LEFT JOIN nodes n ON n.id = holder WHERE r.name = $1",
            connection.link().settings.region));
  if (row.size() == 0) throw Failure("has lost the row of this region");
  return {row.number(0, 0), row.number(0, 1), row.number(0, 2),
          row.flag(0, 3),   row.text(0, 4),   row.text(0, 5)};
}

void claim_region(Connection& connection, std::uint64_t term) {
  const Link& link = connection.link();
  connection.run(Query("SELECT claim($1, $2, $3)", link.settings.region, link.node, term));
}

bool beat(Connection& connection) {
  const Link& link = connection.link();
  // A beat that is lost costs nothing, so none waits for the disk.
  return connection
             .run(Query("UPDATE beats SET beat = beat + 1 WHERE region = $1 "
                        "AND (SELECT holder FROM regions WHERE name = $1) = $2 "
                        "RETURNING set_config('synchronous_commit', 'off', true)",
                        link.settings.region, link.node))
             .size() == 1;
}

std::vector<std::string> siblings_in_region(Connection& connection) {
  const Link& link = connection.link();
  const Rows rows = connection.run(
      Query("SELECT api FROM nodes WHERE CASE WHEN region = $1 AND id <> $2 THEN is_present(id) END",
            link.settings.region, link.node));
  std::vector<std::string> apis;
  apis.reserve(static_cast<std::size_t>(rows.size()));
  for (int row = 0; row < rows.size(); ++row) apis.push_back(rows.text(row, 0));
  return apis;
}

void resign_region(Connection& connection) {
  const Link& link = connection.link();
  connection.run(Query("UPDATE regions SET holder = NULL WHERE name = $1 AND holder = $2",
                       link.settings.region, link.node));
}

}  // namespace bluelight::store::postgres
