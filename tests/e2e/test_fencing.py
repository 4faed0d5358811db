"""A node that was only frozen or cut off, and its successor. See docs/cluster.md."""
import contextlib
import http.client
import time

import pytest

from harness import SOS, Af, Gateway, audio, free_address, wait_equal, wait_for
from harness.networks import Cabled, Direct
from harness.region import EMERGENCY, LEASE, WAIT, ann_on_a_call, in_danger
from peers.certificates import Authority
from rest_api import raw_connection, read_response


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

    if "slow" in fault:  # It tells that it has the store, and then not that it has taken over.
        standby.cables["siblings"].cut_after(1)
    former.freeze() if fault == "freeze" else region.network.cut_store(former)
    successes = send_requests(region, radio, call)
    if "refuses" in fault:
        former.cables["store"].refuse()
    region.wait_successor()
    if "slow" in fault:
        wait_for(lambda: standby.cables["siblings"].links >= 4 or "node.dismissed" in former.log)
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


def test_a_node_that_froze_in_an_outage_gives_no_success_once_it_is_succeeded(start_region):
    region = start_region(network=Cabled, settings={"timers": {"lease": f"{LEASE / 2} s"}})
    radio = ann_on_a_call(region)
    call = region.af.call(radio)
    for node in region.nodes[::-1]:
        node.cables["store"].refuse()
        wait_equal(lambda: node.place["reaches_store"], False)
    region.gateway.attach()
    region.daemon.freeze()
    region.network.mend()
    region.wait_successor()
    successes = send_requests(region, radio, call)
    region.daemon.thaw()
    assert successes() == []
    region.daemon.wait_standby()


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


def test_a_woken_node_does_not_deny_its_successors_sessions(start_region):
    region = start_region()
    gateway, af = region.gateway, region.af
    region.daemon.freeze()
    successor = region.wait_successor()
    phone = region.peer(Gateway, gateway.identity, successor.address).connect().attach()
    call = region.peer(Af, af.identity, successor.address).connect().call(phone)

    answers = [gateway.send(phone.ccr(2)), af.send(call.termination()),
               af.send(af.new_call(phone).aar(audio()))]
    region.daemon.thaw()
    for answer in answers:
        with contextlib.suppress(ConnectionError):
            assert answer.result(WAIT).result // 1000 == 3  # Its peer then tries another node.
    region.daemon.wait_standby()
    assert region.rows() == (1, 1)
