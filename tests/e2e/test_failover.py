"""The active node and its standbys: who answers what, and takeovers. See docs/cluster.md."""
import re
import socket

import pytest

from harness import SOS, Api, audio, endpoint, wait_equal, wait_for
from harness.networks import Cabled, Direct
from harness.region import EMERGENCY, FAULTS, WAIT, ann_on_a_call, in_danger
from rest_api import DescribedApi, Receiver, Stream, problem

RAISED, CLEARED = "responder-emergency.raised", "responder-emergency.cleared"
EDITED_POLICY = "extends: public-safety\ncapacity: {bandwidth: 333 Mbit/s}\n"


def history(api, query=""):
    return api.walk(f"/v1/events/history?limit=100{query}")


def test_only_the_active_node_is_ready_and_the_standby_is_warm(start_region):
    region = start_region()
    standby = DescribedApi(region.api_of(region.standby))
    assert "standby" in standby.request("GET", "/readyz").body.decode()
    assert [node.probe("/readyz").status for node in region.nodes] == [200, 503]
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(region.standby.address)
    for node, active in zip(region.nodes, (1, 0)):
        metrics = region.api_of(node).request("GET", "/metrics").body.decode()
        assert re.search(rf"^bluelight_node_active{{.*north.*}} {active}$", metrics, re.MULTILINE)
    for path in ("calls", "connections", "pools", "policy", "events", "usage-records", "audit", "webhooks"):
        refusal = problem(standby.request("GET", f"/v1/{path}"), 503)
        assert refusal["active"] == f"http://{endpoint(region.daemon.api_address)}"

    def books(api):
        pool = api.pool()
        return api.counts(), pool["stage"], {name: each["use"] for name, each in pool["categories"].items()}

    ann_on_a_call(region)
    phones = [region.gateway.attach() for _ in range(4)]
    calls = [region.af.call(phone) for phone in phones[:2]] + [region.af.call(phones[2], avps=SOS)]
    wait_equal(lambda: books(region.api_of(region.standby)), books(region.api))
    calls[0].hang_up()
    phones[3].detach()
    region.api.put("/v1/pools/default/hold", {"stage": 3, "duration": "1h"})
    wait_for(lambda: books(region.api_of(region.standby)) == books(region.api), "the standby to follow")
    assert books(region.api)[:2] == ((4, 3), 3)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_standby_takes_over_with_all_that_was_answered(start_region, fault):
    with Receiver() as receiver:
        region = start_region(network=Cabled if "cut" in fault else Direct, settings={"api": {"webhooks": {
            "allow": [receiver.url + "/"], "first_retry": "10 ms", "longest_retry": "50 ms"}}})
        api, former = region.api, region.daemon
        receiver.status = 500
        api.put("/v1/webhooks/cad", {"url": receiver.url + "/cad", "events": ["responder-emergency"]})
        api.put("/v1/policy", {"text": EDITED_POLICY})
        api.put("/v1/pools/default/hold", {"stage": 2, "duration": "1h"})
        radio = ann_on_a_call(region)
        phone, gone = region.gateway.attach(), region.gateway.attach()
        sos = region.af.call(phone, avps=SOS)
        gone.detach()
        calls, events = api.get("/v1/calls")["items"], history(api)
        api.put(EMERGENCY)

        with region.fault(fault):
            region.turn_to(region.wait_successor())
            receiver.status = 200
            assert (api.counts(), region.rows(), in_danger(api)) == ((2, 2), (2, 2), ["ann"])
            assert [(call["id"], call["session"]) for call in api.get("/v1/calls")["items"]] == [
                (call["id"], call["session"]) for call in calls]
            assert (api.pool()["stage"], api.get("/v1/policy")["text"]) == (2, EDITED_POLICY)
            wait_equal(radio.priorities, [(65, 1)])
            resumed = Stream(api, headers={"Last-Event-ID": str(events[-1]["id"])})
            api.delete(EMERGENCY)
            wait_equal(radio.priorities, [(65, 6)])
            sos.hang_up()
            wait_equal(phone.priorities, [])

        events += resumed.through(type=CLEARED)
        assert [event["id"] for event in events] == list(range(1, len(events) + 1))
        assert [event["details"]["term"] for event in events if event["type"] == "node.active"] == [1, 2]
        told = [event["id"] for event in events if event["type"] in (RAISED, CLEARED)]
        wait_equal(lambda: sorted({event["id"] for event in receiver.events()}), told)
        assert len(told) in (2, 3)  # The last event before the fault may come twice.
        assert {event["type"] for event in receiver.events()} == {RAISED, CLEARED}

    region.fail_over()
    assert (region.daemon, api.counts(), in_danger(api), former.place["term"]) == (former, (2, 1), [], 3)


def test_a_successor_sends_what_was_unconfirmed_and_drops_what_had_no_answer(start_region):
    region = start_region(settings={"timers": {"gateway_wait": "1 min", "answer": "1 min"}})
    phones = [region.gateway.attach() for _ in range(3)]
    calls = [region.af.call(phone) for phone in phones[:2]]
    radio = ann_on_a_call(region)
    region.gateway.hold()
    for call in calls:
        call.hang_up()
    region.af.send(region.af.new_call(phones[2]).aar(audio()))
    region.gateway.wait_held(3)
    phones[2].enforce(phones[2].rars[-1])  # The rule is in, and only its answer is lost.
    region.api.put(EMERGENCY)
    region.gateway.wait_held(4)

    seen = len(region.gateway.requests("RAR"))
    region.fail_over()
    wait_equal(lambda: [each.priorities() for each in (radio, *phones)], [[(65, 1)], [], [], []])
    assert region.gateway.requests("RAR")[seen]["Session-Id"] == radio.session_id
    assert region.api.counts() == (4, 1)
    wait_equal(region.rows, (4, 1))


def test_of_nodes_that_start_together_one_is_active_at_a_time(start_region):
    region = start_region(nodes=0)
    nodes = [region.new_node({"diameter": {"identity": f"pcrf{number}.localdomain"}}) for number in range(4)]
    for node in nodes:
        node.launch()
    region.turn_to(region.wait_active(nodes))
    calls = []
    for term in range(1, 5):
        assert all(node.wait_standby() for node in region.others)
        assert region.daemon.place["term"] == term
        phone = region.gateway.attach()
        calls.append(region.af.call(phone))
        assert phone.rars[-1]["Origin-Host"] == region.daemon.settings["diameter"]["identity"]
        if region.others:
            region.fail_over()
    assert len(list(region.folder.glob("*/*.token"))) == 1
    for call in calls:
        call.hang_up()
        wait_equal(call.connection.priorities, [])


def test_a_standby_takes_writes_to_the_directory(start_region):
    region = start_region()
    standby = region.api_of(region.standby)
    radio = region.gateway.attach()
    region.af.call(radio)
    standby.add_responder("ann", radio.imsi)
    raised = DescribedApi(standby).put(EMERGENCY + "?wait=2s")
    assert (raised["stored"], raised["calls_touched"]) == (True, None)
    wait_equal(radio.priorities, [(1, 1)])
    problem(standby.request("PUT", "/v1/pools/default/hold", {"stage": 2, "duration": "1h"}), 503)
    token = standby.post("/v1/tokens", {"role": "viewer"})["token"]
    assert Api(region.daemon.api_address, token).get("/v1/me")["role"] == "viewer"

    region.wait_told()
    region.fail_over()
    assert [event["type"] for event in history(region.api, "&user=ann")].count(RAISED) == 1
    assert len(region.api.walk("/v1/audit?limit=100")) == 6


@pytest.mark.parametrize("standby_lives", [True, False])
def test_an_emergency_that_no_active_node_has_heard_of_is_applied_and_told(start_region, standby_lives):
    region = start_region()
    radio = ann_on_a_call(region)
    former, standby = region.daemon, region.standby
    former.freeze()
    region.api_of(standby).put(EMERGENCY)
    if not standby_lives:
        standby.kill()
    former.kill()
    region.turn_to(region.wait_active([standby if standby_lives else former.start()]))
    wait_equal(radio.priorities, [(65, 1)])
    region.api.put("/v1/agencies/police", {"name": "Police"})
    region.wait_told()
    region.daemon.kill()
    region.turn_to(region.wait_active([region.daemon.start()]))
    assert [event["type"] for event in history(region.api, "&user=ann")].count(RAISED) == 1


def test_a_standby_reloads_and_stops_without_troubling_the_active_node(start_region):
    region = start_region()
    standby = region.standby
    call = region.af.call(region.gateway.attach())
    standby.stop()
    region.af.call(region.gateway.attach())
    wait_equal(region.api_of(standby.start()).counts, (2, 2))

    standby.write_policy(EDITED_POLICY)
    standby.write_settings({"diameter": {"peers": [*standby.settings["diameter"]["peers"],
                                                   {"identity": "new.localdomain", "role": "af"}]}})
    standby.reload()
    standby.wait_log("settings.reloaded")
    standby.write_settings({"region": "south"})
    standby.reload()
    standby.wait_log("region cannot change without a restart")
    assert (region.daemon.place["term"], standby.role) == (1, "standby")

    region.fail_over()
    assert region.api.get("/v1/policy")["text"] == EDITED_POLICY
    region.peer(type(region.af), "new.localdomain").connect()
    call.hang_up()


def test_a_node_answers_503_until_it_has_loaded(start_region):
    region = start_region(nodes=1, network=Cabled)
    region.gateway.attach()
    node = region.new_node()
    api = region.api_of(node)
    node.cables["store"].cut_at(b"LISTEN")
    node.launch()
    node.cables["store"].wait_held()
    assert "loading" in problem(api.request("GET", "/v1/status"), 503)["detail"]
    assert node.probe("/readyz").status == 503
    region.network.mend()
    node.wait_standby()
    assert api.counts() == (1, 0)


def test_a_successor_that_cannot_listen_ends_and_another_takes_over(start_region):
    region = start_region()
    call = region.af.call(region.gateway.attach())
    former, blocked = region.nodes
    with socket.create_server(blocked.address):
        former.kill()
        assert blocked.process.wait(WAIT) == 1
        blocked.process = None
    assert endpoint(blocked.address) in blocked.log.splitlines()[-1]
    region.turn_to(region.wait_active([former.start()]))
    call.hang_up()
