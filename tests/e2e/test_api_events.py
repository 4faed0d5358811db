"""Server-sent events and webhooks."""
import base64
import hmac
import json
import resource

import pytest

from harness import wait_equal, wait_for
from rest_api import Contract, DescribedApi, Receiver, Stream, problem

RAISED, CLEARED = "responder-emergency.raised", "responder-emergency.cleared"
EMERGENCY = "/v1/users/ann/responder-emergency"


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def lab(start_lab, receiver):
    lab = start_lab(settings={"api": {"max_streams": 3, "webhooks": {
        "allow": [receiver.url + "/hooks/"], "first_retry": "10 ms", "longest_retry": "80 ms"}}})
    lab.api.add_responder("ann", "001010000000001")
    lab.api.add_responder("pat", "001010000000002", agency="police")
    return lab


def types(events):
    return [event["type"] for event in events]


def subscribe(lab, receiver, **more):
    body = {"url": receiver.url + "/hooks/cad", "events": ["responder-emergency"], **more}
    return DescribedApi(lab.api).put("/v1/webhooks/cad", body)


def test_a_stream_resumes_without_gap_or_repeat_across_a_crash(lab):
    stream = Stream(lab.api, "?type=responder-emergency")
    lab.api.put(EMERGENCY)
    [raised] = stream.through(type=RAISED)
    Contract(lab.api.address).validate(raised, {"$ref": "#/components/schemas/Event"})
    assert (raised["user"], raised["agency"], raised["alarm"]) == ("ann", "fire", True)
    lab.api.delete(EMERGENCY)
    lab.crash_and_restart()
    lab.api.put("/v1/users/pat/responder-emergency")

    resumed = Stream(lab.api, "?after=0", {"Last-Event-ID": str(raised["id"])})
    lab.api.put(EMERGENCY)
    events = resumed.through(type=RAISED, user="ann")
    assert [event["id"] for event in events] == list(range(raised["id"] + 1, events[-1]["id"] + 1))
    assert [kind for kind in types(events) if kind in (RAISED, CLEARED)] == [CLEARED, RAISED, RAISED]


def test_a_stream_has_only_what_its_token_may_see_and_ends_with_the_token(lab):
    lab.api.add_responder("bob", "001010000000003")
    dispatcher = lab.api_as("dispatcher", agency="fire")
    agency, own = Stream(dispatcher, "?after=0"), Stream(lab.api_as("responder", user="ann"), "?after=0")
    lab.gateway.attach()
    lab.api.put("/v1/pools/default/hold", {"stage": 2, "duration": "1h"})
    for user in ("pat", "bob", "ann"):
        lab.api.put(f"/v1/users/{user}/responder-emergency")

    events = agency.through(type=RAISED, user="ann")
    assert {event["user"] for event in events} == {None, "ann", "bob"}
    assert {event["type"] for event in events if event["agency"] != "fire"} == {"pool.held", "stage.changed"}
    assert {event["user"] for event in own.through(type=RAISED)} == {"ann"}
    lab.api.delete(f"/v1/tokens/{dispatcher.get('/v1/me')['id']}")
    lab.api.delete(EMERGENCY)
    assert CLEARED not in types(agency)
    assert agency.response.isclosed()


def test_an_emergency_is_answered_and_told_while_the_store_fails(lab, receiver):
    api = DescribedApi(lab.api)
    subscribe(lab, receiver)
    stream = Stream(api)
    resource.prlimit(lab.daemon.process.pid, resource.RLIMIT_FSIZE, (40_000, resource.RLIM_INFINITY))
    raised = api.request("PUT", EMERGENCY)
    assert (raised.status, raised.json["stored"]) == (202, False)
    assert RAISED in types(stream.through(type="store.failing"))
    wait_equal(lambda: types(receiver.events()), [RAISED])
    assert "nothing was changed" in problem(api.request("DELETE", EMERGENCY), 503)["detail"]
    assert api.get("/v1/status")["store"]["state"] == "failing"

    resource.prlimit(lab.daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    stream.through(type="store.recovered")
    assert types(api.get(f"/v1/events/history?type={RAISED}")["items"]) == [RAISED]


def test_streams_are_limited_and_a_closed_one_frees_its_place(lab):
    streams = [Stream(lab.api) for _ in range(3)]
    assert "api.max_streams" in problem(lab.api.request("GET", "/v1/events"), 503)["detail"]
    streams[0].close()
    wait_for(lambda: lab.api.request("HEAD", "/v1/events").status == 200)


def test_a_reader_that_stalls_delays_nobody_and_misses_nothing(lab):
    crew = [f"firefighter-{number:040}" for number in range(2000)]
    roster = "user,agency,type\n" + "".join(f"{user},fire,primary\n" for user in crew)
    assert lab.api.request("POST", "/v1/import", roster.encode(), {"Content-Type": "text/csv"}).status == 200
    stalled, live = Stream(lab.api), Stream(lab.api, "?type=responder-emergency")
    for number in range(6):
        lab.api.put(f"/v1/incidents/{number}", {"type": "fire", "severity": 3, "assignments": [
            {"user": user, "role": "operations"} for user in crew]})
    lab.api.put(EMERGENCY)
    live.through(type=RAISED)
    ids = [event["id"] for event in stalled.through(type=RAISED)]
    assert len(ids) > 12_000 and ids == list(range(ids[0], ids[-1] + 1))


def test_a_webhook_is_signed_and_has_only_its_agencys_events(lab, receiver):
    secret = subscribe(lab, receiver, agency="fire")["secret"]
    assert subscribe(lab, receiver, agency="fire")["secret"] == secret
    lab.api.put("/v1/users/pat/responder-emergency")
    lab.api.put(EMERGENCY)
    receiver.wait_tries(1)
    headers, body, _ = receiver.tries[0]
    assert (json.loads(body)["type"], json.loads(body)["user"]) == (RAISED, "ann")
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, "sha256")
    assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()
    assert secret not in json.dumps([lab.api.get(path) for path in ("/v1/webhooks", "/v1/audit")])


def test_deliveries_are_retried_in_order_and_survive_a_crash(lab, receiver):
    subscribe(lab, receiver)
    receiver.status = 500
    lab.api.put(EMERGENCY)
    lab.api.delete(EMERGENCY)
    receiver.wait_tries(3)
    assert len({headers["webhook-id"] for headers, _, _ in receiver.tries}) == 1
    state = DescribedApi(lab.api).get("/v1/webhooks/cad")
    assert state["attempts"] >= 2 and "500" in state["last_error"]
    lab.crash_and_restart()
    receiver.status = 200
    wait_equal(lambda: types(receiver.events()), [RAISED, CLEARED])

    wait_for(lambda: lab.api.get("/v1/webhooks/cad")["delivered_to"] >= receiver.events()[-1]["id"])
    lab.daemon.stop()
    lab.daemon.start()
    lab.api.put(EMERGENCY)
    wait_equal(lambda: types(receiver.events()), [RAISED, CLEARED, RAISED])


def test_an_event_that_has_failed_too_long_is_given_up(lab, receiver):
    lab.daemon.write_settings({"api": {"webhooks": {"give_up_after": "100 ms"}}})
    lab.crash_and_restart()
    subscribe(lab, receiver)
    receiver.status = 500
    lab.api.put(EMERGENCY)
    wait_for(lambda: b'{outcome="abandoned"} 1' in lab.api.request("GET", "/metrics").body)
    receiver.status = 200
    lab.api.delete(EMERGENCY)
    wait_equal(lambda: types(receiver.events()), [CLEARED])


def test_webhooks_go_only_where_the_settings_allow(lab, receiver):
    with Receiver() as unlisted:
        for url in (unlisted.url + "/hooks/cad", receiver.url + "/other", receiver.url + "/hooks/../other"):
            assert problem(lab.api.request("PUT", "/v1/webhooks/cad", {"url": url}), 400)["field"] == "url"
        subscribe(lab, receiver)
        receiver.status, receiver.location = 307, unlisted.url + "/hooks/cad"
        lab.api.put(EMERGENCY)
        receiver.wait_tries(2)

        lab.daemon.write_settings({"api": {"webhooks": {"allow": []}}})
        lab.daemon.reload()
        wait_for(lambda: "api.webhooks.allow" in lab.api.get("/v1/webhooks/cad")["last_error"])
        assert unlisted.tries == []
