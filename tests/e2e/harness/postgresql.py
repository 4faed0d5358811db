"""PostgreSQL from Debian's package, on loopback. Its data is not in pytest's folder, which only the user who
runs the tests may enter."""
import contextlib
import itertools
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from .daemon import endpoint, free_address
from .wait import PATIENCE, wait_for

PASSWORD = secrets.token_hex(12)
OPTIONS = {"unix_socket_directories": "", "fsync": "off", "shared_buffers": "16MB", "max_connections": 100}
database_numbers = itertools.count(1)


def program(name):
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    return found[-1]


def as_owner(folder):
    """The server refuses to run as root. Gives it the folder, and returns the start of its commands."""
    if os.geteuid() != 0:
        return []
    if Path("/proc/self/uid_map").read_text().split()[2:] == ["1"]:  # Root is this namespace's only user.
        return ["unshare", "--map-user=1", "--map-group=1"]
    subprocess.run(["chown", "-R", "postgres:", folder], check=True)
    return ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]


@contextlib.contextmanager
def new_data():
    """A data folder for servers to copy, since making one is slow."""
    with tempfile.TemporaryDirectory(prefix="bluelight-postgresql-") as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        subprocess.run([*as_owner(folder), program("initdb"), "--pgdata=data", "--username=postgres",
                        "--pwfile=password", "--no-locale", "--encoding=UTF8", "--no-sync", "--wal-segsize=1",
                        "--auth=scram-sha-256"], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        (folder / "data/pg_hba.conf").write_text("host all all samenet scram-sha-256\n")
        yield folder / "data"


class Server:
    def __init__(self, data, address=None):
        self.address = address or free_address()
        self.folder = Path(tempfile.mkdtemp(prefix="bluelight-postgresql-"))
        shutil.copytree(data, self.folder / "data")
        self.prefix = as_owner(self.folder)
        self.process, self.frozen = None, []

    def __enter__(self):
        with contextlib.ExitStack() as cleanup:
            cleanup.push(self)
            self.start()
            Database(self, "postgres").sql(f"CREATE ROLE bluelight LOGIN PASSWORD '{PASSWORD}'")
            cleanup.pop_all()
        return self

    def __exit__(self, *error):
        if self.process:
            self.thaw()
            self.crash()
        shutil.rmtree(self.folder)

    def start(self):
        host, port = self.address
        options = [f"--{name}={value}" for name, value in OPTIONS.items()]
        log = self.folder / "server.log"
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [*self.prefix, "setpriv", "--pdeathsig=QUIT", program("postgres"), "-D", "data", "-h", host,
                 "-p", str(port), *options], cwd=self.folder, stdin=subprocess.DEVNULL, stdout=output,
                stderr=output)

        def is_ready():
            assert self.process.poll() is None, log.read_text()
            return "ready to accept connections" in log.read_text()

        wait_for(is_ready, "PostgreSQL to start", 4 * PATIENCE)

    def stop(self, how=signal.SIGINT):
        """A fast shutdown."""
        process, self.process = self.process, None
        process.send_signal(how)
        process.wait(4 * PATIENCE)

    def crash(self):
        """An immediate shutdown, after which it must recover from its log."""
        self.stop(signal.SIGQUIT)

    def save(self):
        self.stop()
        subprocess.run(["cp", "-a", "data", "saved"], cwd=self.folder, check=True)
        self.start()

    def go_back(self):
        """To what was saved, as after a fail-over to a replica that lagged."""
        self.crash()
        shutil.rmtree(self.folder / "data")
        (self.folder / "saved").rename(self.folder / "data")
        self.start()

    def freeze(self):
        """Each of its processes leads a group of its own, so they are stopped one by one."""
        parent = self.process.pid
        os.kill(parent, signal.SIGSTOP)
        os.waitpid(parent, os.WUNTRACED)
        self.frozen = [parent]
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                if int(stat.read_text().rpartition(")")[2].split()[1]) == parent:
                    os.kill(int(stat.parent.name), signal.SIGSTOP)
                    self.frozen.append(int(stat.parent.name))

    def thaw(self):
        while self.frozen:
            os.kill(self.frozen.pop(), signal.SIGCONT)

    def new_database(self, rights="GRANT CREATE ON DATABASE {name} TO bluelight"):
        """The role `bluelight` has no other rights than these."""
        database = Database(self, f"test{next(database_numbers)}")
        Database(self, "postgres").sql(f"CREATE DATABASE {database.name}")
        if rights:
            database.sql(rights.format(name=database.name))
        return database


class Database:
    def __init__(self, server, name):
        self.server, self.name = server, name

    def url(self, address=None, role="bluelight", password=PASSWORD):
        return f"postgresql://{role}:{password}@{endpoint(address or self.server.address)}/{self.name}"

    def sql(self, text):
        """As the superuser. Gives the rows, each a tuple of strings."""
        done = subprocess.run([program("psql"), "--no-psqlrc", "--quiet", "--no-align", "--tuples-only",
                               "--command", text, self.url(role="postgres")],
                              capture_output=True, text=True, timeout=4 * PATIENCE)
        assert done.returncode == 0, done.stderr
        return [tuple(line.split("|")) for line in done.stdout.splitlines()]

    def rows(self, region):
        """(connections, calls)"""
        [row] = self.sql("SELECT count(*) FILTER (WHERE NOT is_call), count(*) FILTER (WHERE is_call) "
                         f"FROM bluelight.sessions WHERE region = '{region}'")
        return tuple(map(int, row))

    def drop(self):
        Database(self.server, "postgres").sql(f"DROP DATABASE {self.name} WITH (FORCE)")
