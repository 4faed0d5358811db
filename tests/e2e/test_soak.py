"""Peers that drop, restart and mishandle messages, while everything else goes on: nothing may leak.

SOAK is the length in seconds; see docs/resilience.md.
"""
import collections
import contextlib
import itertools
import json
import os
import random
import statistics
import subprocess
import time

from harness import PATIENCE, Api, Traffic, endpoint
from harness.daemon import PROGRAM, TRIAL_SETTINGS, merged
from harness.errands import TRACKING_AREA
from rest_api import Receiver, Stream, raw_connection

SOAK = float(os.environ.get("SOAK", 2))
ROUND = min(SOAK / 2, 30)
IS_LONG = SOAK >= 300  # In a shorter run the caches are still filling, so memory is shown and not judged.
ALLOWED_GROWTH_KIB = 2048
LOSS = 0.02

# Cells are small, so that calls are refused and pre-empted, and SOS calls move their stages. The holding time
# outlasts the run, so that whatever it keeps of an ended call shows as a leak.
POLICY = {
    "extends": "public-safety",
    "capacity": {"hysteresis": {"dwell": "1 s"}},
    "pools": [{"name": "cell", "each_cell": True, "tracking_areas": [f"001-01-{TRACKING_AREA}"], "calls": 6}],
    "holding_time": {"limits": [
        {"from_stage": 2, "category": "emergency", "limit": "1 s", "action": "notify"},
        {"from_stage": 2, "category": "bronze", "limit": "2 h", "action": "demote"}]}}
# What is bounded must reach its bound early, and what is lost must be noticed within a round.
SETTINGS = {
    "limits": {"remembered_answers": 20_000},
    "retention": {"events": "20 s", "audit": "20 s", "usage": "20 s"},
    "timers": {"answer": "400 ms", "retry_pause": "50 ms", "gateway_wait": "700 ms", "abort_wait": "1 s",
               "audit_after": "2 s"},
    "log": {"level": "warning"}}
BULK_PEERS = [{"identity": "bulk-pgw.localdomain", "role": "gateway"},
              {"identity": "bulk-af.localdomain", "role": "af"}]


class Disturbances:
    def __init__(self, lab, traffic, receiver):
        self.daemon, self.api, self.traffic, self.receiver = lab.daemon, lab.api, traffic, receiver
        self.streams = collections.deque()
        self.tally = collections.Counter()
        self.all = [self.drop_a_link, self.restart_a_peer, self.reload, self.hold_a_stage, self.follow_events,
                    self.use_a_new_token, self.fail_the_webhook, self.knock_and_leave]
        self.turns = {name: itertools.cycle(traffic.peers) for name in ("drop", "restart")}
        self.stages = itertools.cycle([3, 5, 2, None, 4])

    def run_for(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for disturb in random.sample(self.all, len(self.all)):
                disturb()
                self.tally[disturb.__name__] += 1
                time.sleep(random.uniform(0, seconds / 30))
        while self.streams:
            self.streams.pop().close()
        self.receiver.status = 200

    def drop_a_link(self):
        peer = next(self.turns["drop"])
        peer.drop()
        time.sleep(random.uniform(0, 0.3))
        peer.connect()

    def restart_a_peer(self):
        self.traffic.restart(next(self.turns["restart"]))

    def reload(self):
        bandwidth = f"{random.randint(100, 300)} Gbit/s"
        self.daemon.write_policy(merged(POLICY, {"capacity": {"bandwidth": bandwidth}}))
        self.daemon.reload()

    def hold_a_stage(self):
        if stage := next(self.stages):
            self.api.put("/v1/pools/default/hold", {"stage": stage, "duration": "1h", "reason": "soak"})
        else:
            self.api.delete("/v1/pools/default/hold")

    def follow_events(self):
        """Reads an event, and then leaves the stream unread for a while."""
        self.streams.append(Stream(self.api))
        assert next(iter(self.streams[-1]))
        if len(self.streams) > 3:
            self.streams.popleft().close()

    def use_a_new_token(self):
        made = self.api.post("/v1/tokens", {"role": "viewer", "name": "soak"})
        for path in ("/metrics", "/v1/pools", "/v1/calls", "/v1/kpis", "/v1/usage-records?format=csv"):
            assert Api(self.api.address, made["token"]).request("GET", path).status == 200
        self.api.delete(f"/v1/tokens/{made['id']}")

    def fail_the_webhook(self):
        self.receiver.status = 700 - self.receiver.status
        self.tally["webhook deliveries"] += len(self.receiver.tries)
        self.receiver.tries.clear()

    def knock_and_leave(self):
        raw_connection(self.api, b"PUT /v1/agencies/fire HTTP/1.1\r\nContent-Length: 9\r\n\r\n{").close()
        raw_connection(self.daemon, b"\x01\x00\x00\x80\x80").close()


@contextlib.contextmanager
def bulk_calls(daemon, tally):
    """A burst of far more calls than Python can place, so that a few bytes a call add up."""
    with subprocess.Popen(
            [PROGRAM, "load", "--connect", endpoint(daemon.address), "--gateway", "bulk-pgw.localdomain",
             "--af", "bulk-af.localdomain", "--devices", "1000", "--duration", f"{ROUND / 20:g}s",
             "--format", "json"], stdout=subprocess.PIPE) as load:
        yield
        tally["bulk calls"] += json.loads(load.communicate(timeout=4 * PATIENCE)[0])["load"]["completed"]


def set_loss(traffic, loss):
    for peer in traffic.peers:
        peer.loss = loss


def test_neither_sessions_nor_memory_leak(start_lab):
    with Receiver() as receiver:
        webhooks = {"allow": [receiver.url], "first_retry": "50 ms", "longest_retry": "1 s"}
        lab = start_lab(policy=POLICY, peers=BULK_PEERS,
                        settings=merged(SETTINGS | {"api": {"webhooks": webhooks}}, TRIAL_SETTINGS))
        lab.api.put("/v1/webhooks/cad", {"url": receiver.url, "events": ["responder-emergency.raised"]})
        memory, descriptors, start = [], [], time.monotonic()
        with Traffic(lab, threads=24, rest=0.25 if IS_LONG else 0.05, may_abort=True) as traffic:
            disturbances = Disturbances(lab, traffic, receiver)
            while time.monotonic() - start < SOAK or len(memory) < 2:
                set_loss(traffic, LOSS)
                with bulk_calls(lab.daemon, traffic.tally):
                    disturbances.run_for(ROUND)
                set_loss(traffic, 0)
                with traffic.paused():
                    traffic.compare()
                    memory.append(lab.daemon.memory())
                    descriptors.append(lab.daemon.descriptors())
                print(f"{time.monotonic() - start:6.0f} s  {memory[-1]} KiB  {descriptors[-1]} descriptors",
                      flush=True)
            traffic.finish()

    mishaps = sum((peer.mishaps for peer in traffic.peers), collections.Counter())
    print(*(f"{count:9} {what}" for what, count in (traffic.tally + mishaps + disturbances.tally).items()),
          sep="\n")
    assert mishaps and "daemon.fault" not in lab.daemon.log and "settings.refused" not in lab.daemon.log
    assert [pool["name"] for pool in lab.api.get("/v1/pools")["items"]] == ["default"]
    assert not any(lab.api.pool()["use"].values())
    # A sample may catch a connection that is about to close.
    assert growth(descriptors, min) <= (0 if IS_LONG else 4), descriptors
    assert growth(memory, statistics.median) <= ALLOWED_GROWTH_KIB or not IS_LONG, memory


def growth(samples, typical):
    """From the sixth of the run that follows its first third, to its last sixth."""
    sixth = max(len(samples) // 6, 1)
    warm = len(samples) // 3
    return typical(samples[-sixth:]) - typical(samples[warm:warm + sixth])
