"""The active node and its standbys: who answers what, takeovers and fencing. See docs/cluster.md."""
import contextlib
import http.client
import re
import socket
import time

import pytest

from harness import MCPTT, SOS, Api, audio, endpoint, free_address, wait_equal, wait_for
from harness.networks import Cabled, Direct
from harness.region import FAULTS, LEASE, WAIT
from peers.certificates import Authority
from rest_api import DescribedApi, Receiver, Stream, problem, raw_connection, read_response

EMERGENCY = "/v1/users/ann/responder-emergency"
RAISED, CLEARED = "responder-emergency.raised", "responder-emergency.cleared"
EDITED_POLICY = "extends: public-safety\ncapacity: {bandwidth: 333 Mbit/s}\n"


def ann_on_a_call(region):
    radio = region.gateway.attach()
    region.api.add_responder("ann", radio.imsi)
    region.mcptt.call(radio, avps=MCPTT)
    return radio


def in_danger(api):
    return [user["id"] for user in api.get("/v1/emergencies")["items"]]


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


def send_requests(region, radio, call):
    """Sends a request of each kind without waiting. Returns a function that gives those that succeeded."""
    answers = {"attach": region.gateway.send(region.gateway.new_connection().initial_ccr()),
               "update": region.gateway.send(radio.ccr(2)),
               "call": region.af.send(region.af.new_call(radio).aar(audio(), avps=SOS)),
               "hang-up": region.af.send(call.termination())}
    head = f"HTTP/1.1\r\nHost: node\r\nAuthorization: Bearer {region.token}\r\nContent-Length: "
    links = {name: raw_connection(region.api, f"{line} {head}{len(body)}\r\n\r\n{body}".encode())
             for name, line, body in [("emergency", f"PUT {EMERGENCY}", "{}"),
                                      ("agency", "PUT /v1/agencies/stale", '{"name": "Stale"}')]}

    def successes():
        found = []
        for name, answer in answers.items():
            with contextlib.suppress(ConnectionError):
                found += [name] * (answer.result(WAIT).result == 2001)
        for name, link in links.items():
            with link, contextlib.suppress(ConnectionError, http.client.HTTPException):
                found += [name] * (read_response(link).status // 100 == 2)
        return found

    return successes


@pytest.mark.parametrize("fault", ["freeze", "cut store", "store refuses", "store refuses, sibling is slow"])
def test_a_fenced_node_gives_no_success_and_writes_nothing(start_region, fault):
    region = start_region(network=Direct if fault == "freeze" else Cabled)
    former, standby = region.daemon, region.standby
    radio = ann_on_a_call(region)
    call = region.af.call(radio)
    region.settle(radio)
    wait_equal(region.api_of(standby).counts, (1, 2))
    region.wait_beats()
    rars = len(radio.rars)

    if fault == "freeze":
        former.freeze()
    elif fault == "cut store":
        region.network.cut_store(former)
    else:
        if "slow" in fault:  # It tells that it has the store, and then not that it has taken over.
            standby.cables["siblings"].cut_after(1)
        former.cables["store"].refuse()
    successes = send_requests(region, radio, call)
    region.wait_successor()
    if "slow" in fault:
        wait_for(lambda: standby.cables["siblings"].links >= 4, "further questions")
        standby.cables["siblings"].mend()
    former.thaw()
    former.wait_log("node.dismissed")
    assert successes() == [] and len(radio.rars) == rars
    wait_for(lambda: not any(peer.connected for peer in region.peers), "its links to close")

    region.network.mend()
    former.wait_standby()
    region.turn_to(standby)
    for api in (region.api, region.api_of(former)):
        assert (api.counts(), in_danger(api)) == ((1, 2), [])
        assert api.request("GET", "/v1/agencies/stale").status == 404
    assert region.rows() == (1, 2)
    call.hang_up()


def test_a_node_that_reaches_only_its_peers_serves_them_but_stores_nothing(start_region):
    region = start_region(network=Cabled)
    former = region.daemon
    radio = ann_on_a_call(region)
    region.network.cut_siblings()
    former.cables["store"].refuse()
    successor = region.wait_successor()
    phone = region.gateway.attach()
    region.af.call(phone)
    assert region.api.request("PUT", EMERGENCY, {}).status == 202

    region.network.mend()
    former.wait_log("node.dismissed")
    former.wait_standby()
    region.turn_to(successor)
    assert (region.api.counts(), region.rows()) == ((1, 1), (1, 1))
    assert (phone.update({}).result, radio.update({}).result) == (5002, 2001)


def test_a_node_that_was_frozen_but_not_succeeded_goes_on(start_region):
    region = start_region()
    region.standby.freeze()
    region.af.call(region.gateway.attach())
    region.daemon.freeze()
    waiting = region.gateway.send(region.gateway.new_connection().initial_ccr())
    time.sleep(1.1 * LEASE)  # Nothing shows that a frozen node's lease has run out.
    region.daemon.thaw()
    assert waiting.result(WAIT).result == 2001
    region.standby.thaw()
    wait_equal(region.api_of(region.standby).counts, (2, 1))
    assert (region.daemon.place["term"], region.standby.role) == (1, "standby")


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


def test_a_node_without_the_store_learns_of_its_successor_over_https(start_region, tmp_path):
    authority = Authority(tmp_path / "authority")
    region = start_region(nodes=1, network=Cabled, settings={"cluster": {"ca_file": authority.certificate}})
    certificate, key = authority.issue("localhost")
    host, port = free_address("127.0.0.1")
    standby = region.new_node()
    standby.write_settings({
        "api": {"listen": f"{host}:{port}", "tls": {"certificate": certificate, "key": key}},
        "cluster": {"advertise": f"https://localhost:{port}"}})
    standby.launch().wait_log("node.standby")
    region.wait_beats()
    region.daemon.cables["store"].refuse()
    region.daemon.wait_log(f"the node at https://localhost:{port} has taken over")
