"""The nodes of one region on PostgreSQL, and the peers of the active one."""
import contextlib
import http.client
import os
import signal
import time
from functools import cached_property

from .af import MCPTT
from .daemon import SANITIZED, Daemon, merged
from .lab import Lab
from .postgresql import PASSWORD
from .rest import Api
from .wait import PATIENCE, wait_for

# Seconds. The default, but for a daemon that a sanitizer slows down.
LEASE = 4 if SANITIZED else 2
WAIT = PATIENCE + 5 * LEASE
FAULTS = ["kill", "stop", "freeze", "cut store", "cut off"]
EMERGENCY = "/v1/users/ann/responder-emergency"


def ann_on_a_call(region):
    radio = region.gateway.attach()
    region.api.add_responder("ann", radio.imsi)
    region.mcptt.call(radio, avps=MCPTT)
    return radio


def in_danger(api):
    return [user["id"] for user in api.get("/v1/emergencies")["items"]]


class Node(Daemon):
    def start(self):
        """Returns once it is active or a standby."""
        self.launch()
        wait_for(lambda: self.role in ("active", "standby"), "the node to load", WAIT)
        return self

    def probe(self, path):
        """None while its API is away."""
        assert self.process.poll() is None, f"the node ended with {self.process.returncode}:\n{self.log}"
        with contextlib.suppress(OSError, http.client.HTTPException):
            return Api(self.api_address, None).request("GET", path)

    def is_ready(self):
        return (response := self.probe("/readyz")) and response.status == 200

    @property
    def place(self):
        return response.json.get("node", {}) if (response := self.probe("/healthz")) else {}

    @property
    def role(self):
        return self.place.get("role")

    def wait_standby(self):
        wait_for(lambda: self.role == "standby", f"{self.folder.name} to stand by", WAIT)
        return self

    def stop(self):
        """A node that the test has parted from its store may not be back yet, and then ends with 1."""
        process = self.process
        try:
            super().stop()
        except AssertionError as error:
            was_parted = "store.failing" in self.log or "node.dismissed" in self.log
            if not (was_parted and process.returncode == 1 and "by itself" not in str(error)):
                raise

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)


class Region(Lab):
    """A `Lab` whose `daemon` is the node that its peers and `api` have turned to."""

    def __init__(self, name, folder, database, network, settings=None, **options):
        super().__init__(None)
        self.name, self.folder, self.settings, self.options = name, folder, settings or {}, options
        self.database, self.network = database, network
        self.nodes = []

    def new_node(self, settings=None):
        """It is not started yet."""
        usual = merged({"region": self.name, "timers": {"lease": f"{LEASE} s"}}, self.settings)
        node = Node(self.folder / f"{self.name}{len(self.nodes) + 1}", settings=merged(usual, settings or {}),
                    **self.options)
        self.network.place(node, self.database)
        self.nodes.append(node)
        return node

    def start(self, count):
        """The first becomes active."""
        for _ in range(count):
            self.new_node().start()
            self.daemon = self.daemon or self.wait_active(self.nodes)
        return self

    @property
    def others(self):
        return [node for node in self.nodes if node is not self.daemon and node.process]

    @property
    def standby(self):
        [node] = self.others
        return node

    def api_of(self, node):
        return Api(node.api_address, self.token)

    @cached_property
    def token(self):
        return self.nodes[0].token()

    @cached_property
    def api(self):
        return self.api_of(self.daemon)

    def rows(self):
        return self.database.rows(self.name)

    def wait_active(self, nodes):
        return wait_for(lambda: next(filter(Node.is_ready, nodes), None), "a node to be active", WAIT)

    def wait_successor(self):
        return self.wait_active(self.others)

    def turn_to(self, node):
        """The peers, which have kept their state, connect to it."""
        self.daemon, self.api.address = node, node.api_address
        for peer in self.peers:
            peer.address = node.address
            peer.connect()

    def fail_over(self):
        """Kills the active node, turns to its successor, and returns the former."""
        former = self.daemon
        former.kill()
        self.turn_to(self.wait_successor())
        return former

    def wait_beats(self):
        """Returns once the nodes have had a few beats in which to see each other."""
        def beats():
            [(beat,)] = self.database.sql(f"SELECT beat FROM bluelight.beats WHERE region = '{self.name}'")
            return int(beat)

        goal = beats() + 3
        wait_for(lambda: beats() >= goal, "three beats")

    def wait_told(self):
        """Returns once the store knows that the region has the events of every change to the directory."""
        query = ("SELECT 1 FROM bluelight.store, bluelight.shelves WHERE shelf = 'state' "
                 f"AND region = '{self.name}' AND body = revision::text::bytea")
        wait_for(lambda: self.database.sql(query), "the events to be recorded")

    @contextlib.contextmanager
    def fault(self, kind):
        """One of `FAULTS` befalls the active node. Afterwards it is mended, and the node stands by."""
        node = self.daemon
        if kind == "cut store":
            self.wait_beats()
        self.fault_began = time.monotonic()
        if kind == "stop":
            node.process.terminate()
        elif kind.startswith("cut"):
            getattr(self.network, kind.replace(" ", "_"))(node)
        else:
            getattr(node, kind)()
        yield
        if kind == "stop":
            assert node.process.wait(WAIT) == 0
        if kind in ("kill", "stop"):
            node.launch()
        node.thaw()
        self.network.mend()
        node.wait_standby()

    def close(self):
        self.network.mend()
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(super().close if self.daemon else lambda: None)
            for node in self.nodes:
                if node.process:
                    node.thaw()
            for node in self.others:
                cleanup.callback(node.stop)
        for node in self.nodes:
            assert PASSWORD not in node.log and "daemon.fault" not in node.log, node.log
