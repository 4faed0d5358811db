"""The real program, run from a folder of its own with its own store, address and ports."""
import contextlib
import os
import random
import re
import signal
import socket
import subprocess
from pathlib import Path

import yaml

from .rest import Api
from .sanitizers import SANITIZER
from .wait import PATIENCE, wait_for

ROOT = Path(__file__).resolve().parents[3]
PROGRAM = ROOT / os.environ.get("BLUELIGHT", "build/bluelight")
# For the trials, which also run on PostgreSQL or with other limits.
TRIAL_SETTINGS = {"store": os.environ.get("STORE", "state.db"),
                  **yaml.safe_load(os.environ.get("SETTINGS", "{}"))}
SANITIZED = bool(SANITIZER)
PEERS = [
    {"identity": "pgw.localdomain", "role": "gateway"},
    {"identity": "smf.localdomain", "role": "gateway", "profile": "open5gs"},
    {"identity": "af.localdomain", "role": "af"},
    {"identity": "pcscf.localdomain", "role": "af", "profile": "kamailio"},
    {"identity": "mcptt.localdomain", "role": "af", "mission_critical": True},
]


def program(memory_cap=None):
    """With at most so many MiB of heap and stacks. A sanitizer maps terabytes, so it gets no cap."""
    return ["prlimit", f"--data={memory_cap << 20}", PROGRAM] if memory_cap and not SANITIZED else [PROGRAM]


def bluelight(*arguments, memory_cap=None, **options):
    """Runs a command to its end."""
    return subprocess.run([*program(memory_cap), *map(str, arguments)], capture_output=True, text=True,
                          **{"timeout": PATIENCE, **options})


def free_address(host=None):
    """A free port, by default on a random loopback address, where no other socket will take it meanwhile."""
    host = host or "127." + ".".join(str(random.SystemRandom().randrange(2, 255)) for _ in range(3))
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.bind((host, 0))
        return host, probe.getsockname()[1]


def endpoint(address):
    host, port = address
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def merged(base, changes):
    """Maps merge and anything else replaces."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


class Daemon:
    """`policy` is a shipped policy's name, a dict or YAML text. `peers` add to the usual ones, or replace
    those of the same identity. `settings` are merged over the usual ones."""

    def __init__(self, folder, policy="public-safety", peers=(), settings=None, address=None,
                 memory_cap=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.config, self.log_file = folder, folder / "bluelight.yaml", folder / "daemon.log"
        self.address, self.api_address = address or free_address(), free_address()
        self.process, self.memory_cap = None, memory_cap
        self.prefix = []  # A command that runs the program.
        self.settings = {
            "diameter": {"identity": "pcrf.localdomain", "realm": "localdomain",
                         "listen": [endpoint(self.address)],
                         "peers": list({peer["identity"]: peer for peer in [*PEERS, *peers]}.values())},
            "api": {"listen": endpoint(self.api_address)},
            "store": "state.db"}
        self.write_policy(policy)
        self.write_settings(settings or {})

    def write_settings(self, changes):
        self.settings = merged(self.settings, changes)
        self.config.write_text(yaml.safe_dump(self.settings, sort_keys=False))

    def write_policy(self, policy):
        if isinstance(policy, dict):
            policy = yaml.safe_dump(policy, sort_keys=False)
        if ":" in policy:
            (self.folder / "policy.yaml").write_text(policy)
            policy = "policy.yaml"
        self.write_settings({"policy": policy})

    def token(self, role="admin", **scope):
        """`token("dispatcher", agency="fire")`"""
        options = [word for name, value in scope.items() for word in (f"--{name}", value)]
        done = bluelight("token", "create", "--config", self.config, "--role", role, *options)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def launch(self):
        command = [*self.prefix, *program(self.memory_cap), "serve", "--config", self.config]
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        return self

    def start(self):
        wait_for(self.launch().is_ready, "the daemon to be ready")
        return self

    def is_ready(self):
        assert self.process.poll() is None, f"the daemon ended with {self.process.returncode}:\n{self.log}"
        with contextlib.suppress(ConnectionError):
            return Api(self.api_address, None).request("GET", "/readyz").status == 200

    @property
    def log(self):
        return self.log_file.read_text(errors="replace") if self.log_file.exists() else ""

    def memory(self, field="VmRSS"):
        """In KiB. `VmHWM` is the peak."""
        return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())[1])

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def wait_log(self, text):
        wait_for(lambda: text in self.log, f"{text!r} in the log")

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def kill(self):
        """kill -9"""
        self.end(signal.SIGKILL, -signal.SIGKILL)

    def stop(self):
        """SIGTERM. Fails if the daemon has crashed, or does not end cleanly."""
        if self.process:
            self.end(signal.SIGTERM, 0)

    def end(self, how, expected):
        process, self.process = self.process, None
        assert process.poll() is None, f"the daemon ended by itself, with {process.returncode}"
        process.send_signal(how)
        try:
            assert process.wait(PATIENCE) == expected, f"the daemon ended with {process.returncode}"
        finally:
            process.kill()
