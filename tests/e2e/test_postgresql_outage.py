"""A region while PostgreSQL is away, and when it is back. Each test has a server of its own."""
import contextlib
import http.client
import time

import pytest

from harness import Traffic, wait_equal, wait_for
from harness.networks import Cabled
from harness.postgresql import PASSWORD, Server
from harness.region import EMERGENCY, LEASE, WAIT, ann_on_a_call, in_danger
from rest_api import problem

SETTINGS = {"timers": {"store_retry": "50 ms"}}
SHORT_LEASE = LEASE / 2  # For the tests that wait out several.
HASTY = {"timers": {**SETTINGS["timers"], "lease": f"{SHORT_LEASE} s"}}


@pytest.fixture
def database(postgresql_data):
    with Server(postgresql_data) as server:
        yield server.new_database()


@contextlib.contextmanager
def stopped(server):
    server.stop()
    yield
    server.start()


@contextlib.contextmanager
def crashed(server):
    server.crash()
    yield
    server.start()


@contextlib.contextmanager
def frozen(server):
    server.freeze()
    try:
        yield
    finally:
        server.thaw()


def wait_recovered(region):
    wait_for(lambda: "store.recovered" in region.daemon.log, "the node to catch up", WAIT)


@pytest.mark.parametrize("outage", [stopped, crashed, frozen])
def test_calls_and_emergencies_go_on_and_a_later_takeover_has_them(start_region, database, outage):
    region = start_region(settings=SETTINGS)
    standby = region.api_of(region.standby)
    radio = ann_on_a_call(region)
    ending = region.af.call(region.gateway.attach())
    wait_equal(standby.counts, (2, 2))

    with outage(database.server):
        phone = region.gateway.attach()
        call = region.af.call(phone)
        ending.hang_up()
        region.daemon.wait_log("warning store.failing")
        raised = region.api.request("PUT", EMERGENCY, {})
        assert (raised.status, raised.json["stored"]) == (202, False)
        wait_equal(radio.priorities, [(65, 1)])
        refused = problem(region.api.request("PUT", "/v1/agencies/police", {"name": "Police"}), 503)
        assert region.api.request("GET", "/v1/agencies/police").status == 404
        status = region.api.get("/v1/status")
        assert status["store"]["state"] == "failing" and PASSWORD not in f"{refused} {status}"
        problem(standby.request("PUT", EMERGENCY, {}), 503)
        assert region.daemon.is_ready() and not region.standby.is_ready()

    wait_recovered(region)
    region.api.put("/v1/agencies/police", {"name": "Police"})
    wait_equal(standby.counts, (3, 2))
    assert (region.daemon.place["term"], region.standby.role, region.rows()) == (1, "standby", (3, 2))
    wait_for(lambda: standby.request("PUT", "/v1/agencies/navy", {"name": "Navy"}).status // 100 == 2)

    region.wait_beats()
    region.fail_over()
    assert (region.api.counts(), radio.priorities(), len(phone.rules)) == ((3, 2), [(65, 1)], 1)
    events = [event["type"] for event in region.api.walk("/v1/events/history?limit=100")]
    assert {"store.failing", "store.recovered", "responder-emergency.raised"} <= set(events)
    region.api.delete(EMERGENCY)
    wait_equal(radio.priorities, [(65, 6)])
    call.hang_up()


@pytest.mark.parametrize("hears_it, leases", [(False, 1.2), (True, 3.3)])
def test_a_standby_that_is_back_first_waits_for_the_active_node(start_region, database, hears_it, leases):
    """The network was cut, so the server still has the active node's sessions, until they time out."""
    region = start_region(network=Cabled, settings=HASTY)
    if not hears_it:
        region.network.cut_siblings()
    for node in region.nodes:
        node.cables["store"].cut()
    region.af.call(region.gateway.attach())
    region.standby.wait_log("store.failing")

    region.standby.cables["store"].mend()
    wait_equal(lambda: region.standby.place["reaches_store"], True)
    back = time.monotonic()
    database.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity, bluelight.regions "
                 "WHERE application_name = 'bluelight ' || holder")
    time.sleep(max(0, back + leases * SHORT_LEASE - time.monotonic()))  # Nothing is to happen.
    region.network.mend()
    assert region.standby.role == "standby"
    wait_recovered(region)
    assert (region.daemon.place["term"], region.rows()) == (1, (1, 1))


def test_an_active_node_that_ends_in_an_outage_leaves_only_what_was_stored(start_region, database):
    region = start_region(settings=HASTY)
    call = region.af.call(region.gateway.attach())
    with crashed(database.server):
        unstored = region.gateway.attach()
        region.daemon.kill()
        assert region.daemon.launch().process.wait(WAIT) == 1
        region.daemon.process = None
        assert "cannot be reached" in region.daemon.log.splitlines()[-1]
        assert not region.standby.is_ready()

    region.turn_to(region.wait_successor())
    assert region.api.counts() == (1, 1)
    assert unstored.update({}).result == 5002
    call.hang_up()


def test_sessions_that_the_server_ends_are_made_again(start_region, database):
    region = start_region(nodes=1, settings=SETTINGS)
    for number in range(1, 4):
        database.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'bluelight'")
        region.af.call(region.gateway.attach())
        wait_equal(region.rows, (number, number))
    assert region.api_as("viewer").get("/v1/status")["node"]["term"] == 1


def test_nothing_answered_is_lost_when_the_server_fails_under_load(start_region, database):
    """Some commits are in although their answers never came."""
    region = start_region(settings=SETTINGS)
    with Traffic(region, rows=region.rows, subscribers=48) as traffic:
        for outage in (crashed, stopped, crashed):
            traffic.wait_answers(100)
            recoveries = region.daemon.log.count("store.recovered")
            with outage(database.server):
                traffic.wait_answers(100)
            wait_for(lambda: region.daemon.log.count("store.recovered") > recoveries, "recovery", WAIT)
            traffic.check()
        region.wait_beats()
        region.daemon.kill()
        region.daemon = region.wait_successor()
        traffic.reconnect(region.daemon)
        traffic.finish()


def test_a_store_that_loses_commits_gets_calls_and_emergencies_back(start_region, database):
    region = start_region(settings=SETTINGS)
    standby = region.api_of(region.standby)
    ended = region.af.call(region.gateway.attach())
    database.server.save()
    wait_equal(lambda: region.api.request("PUT", "/v1/agencies/ems", {"name": "EMS"}).status < 300, True)
    ended.hang_up()
    radio = ann_on_a_call(region)
    kept = region.af.call(region.gateway.attach())
    assert region.api.put(EMERGENCY)["stored"]

    database.server.go_back()
    wait_for(lambda: "store.set-back" in region.daemon.log, "the node to notice", WAIT)
    wait_equal(region.rows, (3, 2))
    wait_for(lambda: "node.dismissed" in region.standby.log, "the standby to notice", WAIT)

    def has_loaded_all():
        with contextlib.suppress(OSError, http.client.HTTPException):
            status = standby.request("GET", "/v1/status").json
            return (status.get("connections"), status.get("calls")) == (3, 2)

    wait_for(has_loaded_all, "the standby to load afresh", WAIT)
    assert in_danger(standby) == ["ann"]
    standby.delete(EMERGENCY)
    wait_equal(radio.priorities, [(65, 6)])
    standby.put(EMERGENCY)
    wait_equal(radio.priorities, [(65, 1)])

    region.wait_beats()
    assert region.daemon.log.count("store.set-back") == 1
    region.fail_over()
    assert (region.api.counts(), in_danger(region.api)) == ((3, 2), ["ann"])
    kept.hang_up()
