"""Continuous load that outlives its daemon, and keeps a ledger of what was answered.

    with Traffic(lab) as traffic:
        traffic.wait_answers(50)
        lab.daemon.kill()
        traffic.reconnect(lab.daemon.start())     # or another node
        traffic.check()                           # the load then goes on
        traffic.finish()
"""
import collections
import contextlib
import random
import threading
import time
import traceback

from . import ledger
from .errands import Errands, Unanswered
from .ledger import Subscriber
from .lossy import LossyAf, LossyGateway
from .rest import Api
from .store import stored_rows
from .wait import PATIENCE, attempts, wait_for


class Traffic:
    """Attaches, moves, detaches, calls, hang-ups, emergencies and incidents, from `threads` callers that rest
    for `rest` seconds after each. It needs the priorities of public-safety, and a daemon with no other
    sessions. `rows()` gives the store's (connections, calls). Unless `may_abort`, an ASR for a call whose
    connection is up is a fault."""

    def __init__(self, lab, rows=None, subscribers=96, threads=8, rest=0, may_abort=False):
        self.daemon, self.rest, self.may_abort = lab.daemon, rest, may_abort
        self.rows = rows or (lambda: stored_rows(self.daemon))
        self.api = Api(lab.api.address, lab.api.token)
        self.gateway = lab.peer(LossyGateway, "pgw.localdomain").connect()
        self.af = lab.peer(LossyAf, "af.localdomain").connect()
        self.mcptt = lab.peer(LossyAf, "mcptt.localdomain").connect()
        self.peers = [self.gateway, self.af, self.mcptt]
        self.tally = collections.Counter()  # Answers by errand, and how many were left in doubt.
        self.answers = 0
        self.errands = Errands(self)
        self.subscribers = [Subscriber(f"00101{8_000_000_000 + number}", None if number % 3 else f"u{number}")
                            for number in range(subscribers)]
        for each in self.subscribers:
            if each.user:
                self.api.add_responder(each.user, each.imsi)
        self.faults = []
        self.running, self.over = threading.Event(), False
        self.turns = [threading.Lock() for _ in range(threads)]
        self.threads = [threading.Thread(target=self.work, args=(self.subscribers[number::threads], turn))
                        for number, turn in enumerate(self.turns)]

    def __enter__(self):
        self.running.set()
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *error):
        self.stop()
        self.running.set()
        self.disconnect()
        for thread in self.threads:
            thread.join()

    def stop(self):
        self.over = True

    def work(self, subscribers, turn):
        while self.running.wait() and not self.over:
            rest = self.rest
            with turn:
                try:
                    if self.running.is_set():
                        self.errands.run_any(random.choice(subscribers))
                except Unanswered:
                    rest = max(rest, 0.01)
                except Exception:  # This thread has nobody to raise to.
                    return self.faults.append(traceback.format_exc())
            time.sleep(rest)

    def wait_answers(self, count, timeout=PATIENCE):
        """Returns once so many further requests have been answered."""
        goal = self.answers + count
        wait_for(lambda: self.faults or self.answers >= goal, f"{count} answers", timeout)
        assert not self.faults, self.faults[0]

    def disconnect(self):
        """Cuts every link, which leaves the requests that are under way in doubt."""
        for peer in self.peers:
            peer.drop()
        self.api.cut()

    def reconnect(self, daemon):
        """Turns to a daemon that is ready. The peers have kept their state, and the token must be valid."""
        self.daemon, self.api.address = daemon, daemon.api_address
        self.disconnect()
        for peer in self.peers:
            peer.address = daemon.address
            peer.connect()

    def restart(self, peer):
        """The peer comes back, having lost its sessions."""
        peer.drop()
        with self.paused():
            peer.restart()
            for each in self.subscribers:
                self.errands.forget(each, peer)

    @contextlib.contextmanager
    def paused(self):
        self.running.clear()
        with contextlib.ExitStack() as held:
            held.callback(self.running.set)
            for turn in self.turns:
                held.enter_context(turn)
            assert not self.faults, self.faults[0]
            yield

    def check(self):
        """Fails unless the daemon, its store and the gateway come to hold exactly what was answered."""
        with self.paused():
            self.compare()

    def finish(self):
        """Hangs up and detaches everything, and checks that nothing is left."""
        with self.paused():
            self.stop()
            self.compare()
            for each in self.subscribers:
                self.errands.wind_up(each)
            assert self.compare()["rows in the store"] == (0, 0)

    def compare(self, timeout=PATIENCE):
        for each in self.subscribers:
            self.errands.settle(each)
        for _ in attempts(timeout):
            found = ledger.found(self.api, self.gateway, self.rows)
            if not (wrong := ledger.differences(ledger.promised(self.subscribers), found)):
                break
        assert not wrong, "\n".join(wrong)
        aborted = [placed.call.asr for each in self.subscribers for placed in each.calls if placed.call.asr]
        assert self.may_abort or not aborted, aborted
        return found
