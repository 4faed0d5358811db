"""Fail-overs of each kind under load. FAILOVERS sets how many; see docs/resilience.md."""
import collections
import contextlib
import itertools
import os
import random
import statistics
import time

import pytest

from harness import Traffic
from harness.daemon import TRIAL_SETTINGS
from harness.networks import Cabled, Namespaces
from harness.postgresql import Server
from harness.region import FAULTS, LEASE, WAIT, Region
from harness.wait import wait_for
from peers.process import IN_OWN_NETWORK, run_in_own_network

FAILOVERS = int(os.environ.get("FAILOVERS", len(FAULTS)))


def time_takeover(region):
    """Returns the successor, and the seconds from the fault to its first 200 on /readyz."""
    while not (ready := [node for node in region.others if node.is_ready()]):
        assert time.monotonic() < region.fault_began + WAIT, "no node has taken over"
        time.sleep(0.005)
    return ready[0], time.monotonic() - region.fault_began


def fail_over(region, traffic, kind):
    former = region.daemon
    dismissals = former.log.count("node.dismissed")
    with region.fault(kind):
        successor, seconds = time_takeover(region)
        if kind in ("freeze", "cut store"):
            # The load stays with the former node to its end, so that a stale answer would enter the ledger.
            former.thaw()
            wait_for(lambda: former.log.count("node.dismissed") > dismissals, "it to step down", WAIT)
        region.daemon = successor
        traffic.reconnect(successor)
        traffic.wait_answers(random.randrange(1, 50))
    return seconds


def run_campaign(region):
    times = collections.defaultdict(list)
    with Traffic(region, rows=region.rows, threads=16) as traffic:
        for kind in itertools.islice(itertools.cycle(FAULTS), FAILOVERS):
            traffic.wait_answers(random.randrange(50, 300), WAIT)
            times[kind].append(fail_over(region, traffic, kind))
            traffic.check()
            assert [node.role for node in region.others] == ["standby"] * len(region.others)
        traffic.finish()
    assert traffic.tally["left in doubt"], "no fault came while a request was under way"

    print(f"\n{FAILOVERS} fail-overs, a lease of {LEASE} s, {traffic.answers} answers: {dict(traffic.tally)}")
    print("| Fault | Times | Least | Median | Most |\n|---|---|---|---|---|")
    for kind, seconds in times.items():
        figures = " | ".join(f"{measure(seconds):.2f} s" for measure in (min, statistics.median, max))
        print(f"| {kind} | {len(seconds)} | {figures} |")


def test_in_network_namespaces(request, tmp_path):
    if not IN_OWN_NETWORK:
        if not Namespaces.are_allowed():
            pytest.skip("this user may not make network namespaces with veth links and bridges")
        return print(run_in_own_network(f"{__file__}::{request.node.name}"))
    with (contextlib.closing(Namespaces()) as network,
          Server(request.getfixturevalue("postgresql_data"), network.STORE_ADDRESS) as server,
          contextlib.closing(Region("north", tmp_path, server.new_database(), network,
                                    settings=TRIAL_SETTINGS)) as region):
        run_campaign(region.start(3))


def test_through_relays(request):
    if "FAILOVERS" not in os.environ and Namespaces.are_allowed():
        pytest.skip("the same has run in network namespaces")
    run_campaign(request.getfixturevalue("start_region")(network=Cabled, settings=TRIAL_SETTINGS))
