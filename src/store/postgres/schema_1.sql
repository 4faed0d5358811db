-- The first schema. What a user or a peer may have written is bytea, so that no byte can fail a commit.
-- A commit locks its row of `nodes`, then that of `regions`, then that of `store`.

CREATE TABLE store (
  version bigint NOT NULL,
  id text NOT NULL DEFAULT gen_random_uuid(),
  revision bigint NOT NULL DEFAULT 0,  -- Of the directory. The lock on this row puts its changes in one order.
  token_revision bigint NOT NULL DEFAULT 0,
  last_audit bigint NOT NULL DEFAULT 0
);
INSERT INTO store (version) VALUES (0);

CREATE TABLE regions (
  name text PRIMARY KEY,
  term bigint NOT NULL DEFAULT 0,
  holder bigint,  -- The one node that may write the region's rows.
  commits bigint NOT NULL DEFAULT 0,
  next_id bigint NOT NULL DEFAULT 1,
  last_event bigint NOT NULL DEFAULT 0,
  last_usage bigint NOT NULL DEFAULT 0
);

-- Apart from `regions`, so that a long commit delays no beat.
CREATE TABLE beats (region text PRIMARY KEY, beat bigint NOT NULL DEFAULT 0);

-- A row for each start of a node or a tool.
CREATE TABLE nodes (
  id bigint PRIMARY KEY,
  region text,
  name text,
  api text,
  seen timestamptz NOT NULL DEFAULT now(),
  attempt bigint NOT NULL DEFAULT 0,
  serial bigint NOT NULL DEFAULT 0,
  last_audit bigint NOT NULL DEFAULT 0
);

CREATE TABLE sessions (
  region text COLLATE "C", id bigint, is_call boolean NOT NULL, record bytea NOT NULL, PRIMARY KEY (region, id)
) WITH (fillfactor = 80, autovacuum_vacuum_scale_factor = 0.05, vacuum_truncate = false);

-- The sessions that each of a region's latest commits has touched, for its standbys.
CREATE TABLE changes (
  region text COLLATE "C", number bigint, made timestamptz NOT NULL DEFAULT now(), ids bigint[] NOT NULL,
  PRIMARY KEY (region, number)
) WITH (vacuum_truncate = false);

-- In these two, the region '' is all of them.
CREATE TABLE shelves (
  region text COLLATE "C", shelf text COLLATE "C", kind bytea, key bytea, body bytea NOT NULL,
  PRIMARY KEY (region, shelf, kind, key)
);
CREATE TABLE entries (
  region text COLLATE "C", log text COLLATE "C", id bigint, time bigint NOT NULL, type bytea NOT NULL,
  agency bytea NOT NULL, person bytea NOT NULL, incident bytea NOT NULL, body bytea NOT NULL,
  PRIMARY KEY (region, log, id)
) WITH (vacuum_truncate = false);
CREATE INDEX ON entries (region, log, agency, id) WHERE agency <> '';
CREATE INDEX ON entries (region, log, incident, id) WHERE incident <> '';

CREATE TABLE directory (
  kind bytea, key bytea, body bytea NOT NULL,
  erased timestamptz,  -- The row stays for a while, so that every node hears of it.
  revision bigint NOT NULL UNIQUE,
  author bigint NOT NULL,  -- The node that has this very body in its memory; 0 after a merge.
  PRIMARY KEY (kind, key)
);
CREATE INDEX ON directory (erased) WHERE erased IS NOT NULL;

-- A node holds a shared advisory lock on its id, which ends with its session.
CREATE FUNCTION is_present(the_node bigint) RETURNS boolean LANGUAGE sql STRICT
  AS 'SELECT NOT pg_try_advisory_xact_lock(the_node)';

CREATE FUNCTION claim(the_region text, the_node bigint, seen_term bigint) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  former bigint := (SELECT holder FROM regions WHERE name = the_region AND term = seen_term);
BEGIN
  -- A frozen holder may be in the middle of a commit, with the row locked.
  PERFORM pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE application_name = 'bluelight ' || former AND usename = current_user;
  UPDATE regions SET term = term + 1, holder = the_node WHERE name = the_region AND term = seen_term;
  IF NOT FOUND THEN RETURN; END IF;
  DELETE FROM nodes WHERE id IN (
    SELECT id FROM nodes
      WHERE (seen < now() - interval '30 days' OR name = (SELECT name FROM nodes WHERE id = the_node))
        AND id <> the_node AND NOT is_present(id)
      FOR UPDATE SKIP LOCKED);
END $$;

-- A commit that its node has given up may still be on its way, and must not follow the one that replaced it.
-- Gives the node's last attempt that is in.
CREATE FUNCTION begin_commit(the_node bigint, the_attempt bigint, the_serial bigint) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  former bigint := (SELECT attempt FROM nodes WHERE id = the_node);
BEGIN
  INSERT INTO nodes AS n (id, attempt, serial) VALUES (the_node, the_attempt, the_serial)
    ON CONFLICT (id) DO UPDATE SET attempt = the_attempt, serial = greatest(n.serial, the_serial), seen = now()
    WHERE n.attempt < the_attempt;
  IF NOT FOUND THEN RAISE 'a later commit has replaced this one'; END IF;
  RETURN former;
END $$;

CREATE FUNCTION fence(the_region text, the_node bigint, the_next_id bigint, the_event bigint, the_usage bigint,
                      the_ids bigint[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  the_number bigint;
BEGIN
  UPDATE regions SET commits = commits + 1, next_id = greatest(next_id, the_next_id),
                     last_event = greatest(last_event, the_event), last_usage = greatest(last_usage, the_usage)
    WHERE name = the_region AND holder = the_node RETURNING commits INTO the_number;
  IF NOT FOUND THEN RAISE 'another node has taken over the region' USING ERRCODE = 'BL001'; END IF;
  INSERT INTO changes (region, number, ids) VALUES (the_region, the_number, the_ids);
END $$;

CREATE FUNCTION put_sessions(the_region text, gone bigint[], ids bigint[], kinds bigint[], records bytea[])
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  -- A search for each id: given "id = ANY", a plan made for a small table walks the whole region.
  DELETE FROM sessions WHERE ctid = ANY (ARRAY (
    SELECT (SELECT ctid FROM sessions WHERE region = the_region AND id = g.id) FROM unnest(gone) g (id)));
  INSERT INTO sessions SELECT the_region, g.id, g.kind <> 0, g.record FROM unnest(ids, kinds, records) g (id, kind, record)
    ON CONFLICT (region, id) DO UPDATE SET record = excluded.record;
END $$;

CREATE FUNCTION put_shelf(the_region text, the_shelf text, kinds bytea[], keys bytea[], bodies bytea[])
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  g record;
BEGIN
  IF the_region = '' THEN
    UPDATE store SET token_revision = token_revision + 1;
    NOTIFY bluelight;
  END IF;
  FOR g IN SELECT * FROM unnest(kinds, keys, bodies) u (kind, key, body) LOOP
    IF g.body IS NULL THEN
      DELETE FROM shelves WHERE region = the_region AND shelf = the_shelf AND kind = g.kind AND key = g.key;
    ELSE
      INSERT INTO shelves VALUES (the_region, the_shelf, g.kind, g.key, g.body)
        ON CONFLICT (region, shelf, kind, key) DO UPDATE SET body = excluded.body;
    END IF;
  END LOOP;
END $$;

CREATE FUNCTION put_entries(the_region text, the_log text, ids bigint[], times bigint[], types bytea[],
                            agencies bytea[], persons bytea[], incidents bytea[], bodies bytea[])
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO entries
    SELECT the_region, the_log, g.* FROM unnest(ids, times, types, agencies, persons, incidents, bodies) g
    ON CONFLICT DO NOTHING;
END $$;

-- All nodes write one history, so its ids are given here. A node's own ids only tell a repeat.
CREATE FUNCTION put_audit(the_node bigint, the_last bigint, ids bigint[], times bigint[], types bytea[],
                          agencies bytea[], persons bytea[], incidents bytea[], bodies bytea[])
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  had bigint := (SELECT last_audit FROM nodes WHERE id = the_node);
  highest bigint := (SELECT last_audit FROM store FOR UPDATE);
BEGIN
  WITH added AS (
    INSERT INTO entries
      SELECT '', 'audit', greatest(g.id, highest + row_number() OVER (ORDER BY g.id)), g.time, g.type, g.agency,
             g.person, g.incident, g.body
        FROM unnest(ids, times, types, agencies, persons, incidents, bodies) g (id, time, type, agency, person, incident, body)
        WHERE g.id > had
      RETURNING id)
  UPDATE store SET last_audit = greatest(last_audit, the_last, (SELECT max(id) FROM added));
  UPDATE nodes SET last_audit = greatest(last_audit, ids[cardinality(ids)]) WHERE id = the_node;
END $$;

-- A record is put only over the body that its writer knew, its base. An erasure needs none.
CREATE FUNCTION put_directory(kinds bytea[], keys bytea[], bases bytea[], bodies bytea[], erasures bigint[],
                              authors bigint[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  latest bigint;
BEGIN
  UPDATE store SET revision = revision + cardinality(keys) RETURNING revision - cardinality(keys) INTO latest;
  IF EXISTS (
    SELECT FROM unnest(kinds, keys, bases, erasures) g (kind, key, base, erasure)
      WHERE g.erasure = 0 AND g.base IS DISTINCT FROM
        (SELECT d.body FROM directory d WHERE d.kind = g.kind AND d.key = g.key AND d.erased IS NULL)) THEN
    RAISE 'another node has changed the same record' USING ERRCODE = 'BL002';
  END IF;
  INSERT INTO directory
    SELECT g.kind, g.key, g.body, CASE WHEN g.erasure <> 0 THEN now() END, latest + g.place, g.author
      FROM unnest(kinds, keys, bodies, erasures, authors) WITH ORDINALITY g (kind, key, body, erasure, author, place)
    ON CONFLICT (kind, key) DO UPDATE
      SET body = excluded.body, erased = excluded.erased, revision = excluded.revision, author = excluded.author;
  NOTIFY bluelight;
END $$;
