"""A look into a running daemon's store, behind its back."""
import contextlib
import sqlite3
import subprocess

from .wait import PATIENCE

COUNTS = "SELECT (SELECT count(*) FROM connections), (SELECT count(*) FROM calls)"
SHARED = "SELECT count(*) FILTER (WHERE NOT is_call), count(*) FILTER (WHERE is_call) FROM bluelight.sessions"


def stored_rows(daemon):
    """(connections, calls) in the daemon's store. In PostgreSQL, those of every region."""
    store = daemon.settings["store"]
    if "://" in store:
        row = subprocess.run(["psql", "--no-psqlrc", "--no-align", "--tuples-only", "-c", SHARED, store],
                             stdout=subprocess.PIPE, text=True, check=True, timeout=PATIENCE).stdout
        return tuple(map(int, row.split("|")))
    uri = (daemon.folder / store).as_uri() + "?mode=ro"
    with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=PATIENCE)) as database:
        return database.execute(COUNTS).fetchone()
