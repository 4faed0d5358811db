"""A peer's process, with its output in a log file."""
import contextlib
import os
import shutil
import signal
import subprocess
import sys

import pytest

from harness import PATIENCE, wait_for

IN_OWN_NETWORK = "BLUELIGHT_OWN_NETWORK" in os.environ


def run_in_own_network(test):
    """Runs one test again, in a network namespace that holds nothing but loopback. Returns its output."""
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    with_loopback = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    again = [sys.executable, "-m", "pytest", "-s", test]
    done = subprocess.run(["unshare", "--net", *as_root, *with_loopback, *again],
                          env=os.environ | {"BLUELIGHT_OWN_NETWORK": "1"}, capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout + done.stderr
    return done.stdout


def program(name):
    """The path of a program. The test is skipped without it, except in CI, where it fails."""
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


class Process:
    def __init__(self, command, log_file, **options):
        self.log_file = log_file
        with log_file.open("wb") as log:
            self.child = subprocess.Popen([str(word) for word in command], stdin=subprocess.DEVNULL,
                                          stdout=log, stderr=log, start_new_session=True, **options)

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    def wait_log(self, text):
        def logged():
            running = self.child.poll() is None
            assert running or text in self.log, f"{self.child.args[0]} ended:\n{self.log[-2000:]}"
            return text in self.log

        wait_for(logged, f"{text!r} in {self.log_file}")

    def wait(self):
        return self.child.wait(PATIENCE)

    def close(self):
        """Ends the process and its children."""
        if self.child.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.child.pid, signal.SIGKILL)
            self.child.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
