"""Status, calls, connections, pools, traces, and what a write says of the gateway."""
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import MCPTT, audio, signalling, video, wait_equal, wait_for
from peers.process import program
from rest_api import DescribedApi, problem

EMERGENCY = "/v1/users/ann/responder-emergency"


@pytest.fixture
def api(lab):
    return DescribedApi(lab.api)


@pytest.fixture
def radio(lab):
    """Ann's, with a push-to-talk call."""
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    radio.call = lab.mcptt.call(radio, avps=MCPTT)
    return radio


def outcomes(answer):
    return [call["outcome"] for call in answer["calls"]]


def mcptt_call(api):
    return next(call for call in api.get("/v1/calls?user=ann")["items"] if call["origin"] == "af")


def test_a_call_shows_its_rules_and_why_it_has_them(api, radio):
    call = mcptt_call(api)
    assert (call["imsi"], call["agency"], call["application"]) == (radio.imsi, "fire", "mcptt")
    assert [(rule["name"], rule["qci"], rule["arp"]) for rule in call["rules"]] == [(radio.rule.name, 65, 6)]
    api.put(EMERGENCY + "?wait=10s")
    call = api.get(f"/v1/calls/{call['id']}")
    assert call["rules"][0]["installed"]["arp"] == 1
    assert call["reason"]["rule"] == "responder-emergency"
    assert call["reason"]["attributes"]["responder_emergency"] is True
    assert "gives ARP 1" in call["reason"]["summary"]


def test_calls_are_found_by_imsi_address_or_user_and_listed_in_pages(lab, api, radio):
    phones = [lab.gateway.attach() for _ in range(5)]
    for phone in phones:
        lab.af.call(phone, audio(), video())
    lab.af.call(phones[0], signalling())

    def imsis(path):
        return [item["imsi"] for item in api.walk(path)]

    for listed in ("/v1/calls", "/v1/connections"):
        assert imsis(f"{listed}?limit=2") == [device.imsi for device in (radio, *phones)]
        assert imsis(f"{listed}?imsi={phones[1].imsi}") == [phones[1].imsi]
        assert imsis(f"{listed}?address={phones[2].ip}") == [phones[2].imsi]
        assert imsis(f"{listed}?user=ann") == [radio.imsi]
        assert imsis(f"{listed}?user=ann&imsi={phones[1].imsi}") == imsis(f"{listed}?user=nobody") == []
    assert imsis(f"/v1/calls?imsi={phones[0].imsi}&all&limit=1") == [phones[0].imsi] * 2
    assert len(imsis("/v1/calls?category=bronze")) == 5

    status = api.get("/v1/status")
    assert (status["connections"], status["calls"], status["store"]["state"]) == (6, 6, "ok")
    states = {peer["identity"]: peer["state"] for peer in status["peers"]}
    assert (states["pgw.localdomain"], states["smf.localdomain"]) == ("open", "closed")


def test_a_page_longer_than_a_slice_is_whole(lab):
    imsis = [lab.gateway.attach().imsi for _ in range(40)]
    page = lab.api.get("/v1/connections?limit=40")
    assert ([item["imsi"] for item in page["items"]], page["next"]) == (imsis, None)


def test_sent_is_never_reported_as_applied(lab, api, radio):
    lab.gateway.hold()
    assert outcomes(api.put(EMERGENCY + "?wait=50ms")) == ["pending"]
    rule = mcptt_call(api)["rules"][0]
    assert (rule["arp"], rule["installed"]["arp"], rule["state"]) == (1, 6, "pending")
    lab.gateway.release()
    wait_equal(lambda: mcptt_call(api)["outcome"], "applied")


def test_a_write_waits_for_the_gateways_answer(lab, api, radio):
    lab.gateway.hold()
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(api.put, EMERGENCY + "?wait=10s")
        lab.gateway.wait_held()
        assert not answer.done()
        lab.gateway.release()
        assert answer.result()["calls"] == [{"id": mcptt_call(api)["id"], "outcome": "applied"}]
    assert radio.priorities() == [(65, 1)]
    assert api.put(EMERGENCY)["calls"] == []


def test_a_write_gives_the_gateways_refusal_and_its_cause(lab, api, radio):
    lab.gateway.refuse_next(5012)
    [call] = api.put(EMERGENCY + "?wait=10s")["calls"]
    assert call["outcome"] == "failed" and "5012" in call["cause"]


def test_what_a_gateway_cannot_do_is_shown_and_refused(lab, api):
    radio = lab.smf.attach(apn="internet")
    lab.api.add_responder("ann", radio.imsi)
    api.put(EMERGENCY)
    [connection] = api.get("/v1/connections")["items"]
    assert connection["default_bearer"]["arp"] < connection["default_bearer"]["installed"]["arp"]
    assert "default bearer" in " ".join(connection["not_applied"])
    problem(api.request("DELETE", f"/v1/connections/{connection['id']}"), 409)


def test_an_operator_aborts_a_call_and_releases_a_connection(api, radio):
    call = mcptt_call(api)
    assert outcomes(api.delete(f"/v1/calls/{call['id']}?wait=10s")) == ["applied"]
    assert radio.rules == {}
    radio.call.wait_aborted()
    assert api.get("/v1/calls")["items"] == []
    assert api.get("/v1/usage-records")["items"][0]["cause"] == "by-operator"
    api.delete(f"/v1/connections/{call['connection']}")
    wait_for(lambda: radio.release_cause is not None, "the release")


def test_a_pool_is_held_at_a_stage_across_a_crash_and_until_the_hold_runs_out(lab, api):
    hold = "/v1/pools/default/hold"
    for body, field in [({"stage": 6, "duration": "1h"}, "stage"), ({"stage": 3}, "until"),
                        ({"stage": 3, "until": "2001-01-01T00:00:00Z"}, "until"),
                        ({"stage": 3, "duration": "5"}, "duration")]:
        assert problem(api.request("PUT", hold, body), 400)["field"] == field
    problem(api.request("PUT", "/v1/pools/none/hold", {"stage": 3, "duration": "1h"}), 404)

    api.put(hold, {"stage": 4, "duration": "1h", "reason": "drill"})
    lab.crash_and_restart()
    [pool] = api.get("/v1/pools")["items"]
    assert (pool["stage"], pool["hold"]["reason"]) == (4, "drill")
    assert api.get("/v1/advice/barring")["pools"]["default"]["barring"]["factor_percent"] == 50
    api.put(hold, {"stage": 4, "duration": "100ms"})
    wait_equal(lambda: api.get("/v1/pools/default")["hold"], None)
    api.put(hold, {"stage": 2, "duration": "1h"})
    api.delete(hold)
    assert api.get("/v1/pools/default")["hold"] is None


def test_advice_comes_from_the_policy(start_lab):
    api = DescribedApi(start_lab(policy={"extends": "public-safety", "dscp": {65: "CS5"}}).api)
    marks = {row["qci"]: (row["name"], row["dscp"]) for row in api.get("/v1/advice/dscp")["map"]}
    assert (marks[1], marks[65]) == (("EF", 46), ("CS5", 40))
    stages = api.get("/v1/advice/barring")["stages"]
    assert [stage["stage"] for stage in stages if stage["barring"]] == [3, 4, 5]


def test_a_trace_has_one_subscribers_messages_as_wireshark_reads_them(lab, api, radio, tmp_path):
    trace = f"/v1/traces/{radio.imsi}"
    api.put(trace)
    lab.af.call(lab.gateway.attach())
    radio.call.hang_up()
    wait_equal(lambda: [item["messages"] for item in api.get("/v1/traces")["items"]], [4])
    (tmp_path / "trace.pcap").write_bytes(api.request("GET", trace).body)
    read = subprocess.run([program("tshark"), "-n", "-r", tmp_path / "trace.pcap", "-T", "fields", "-e",
                           "diameter.Session-Id"], check=True, capture_output=True, text=True)
    assert sorted(read.stdout.split()) == sorted([radio.session_id, radio.call.session_id] * 2)
    api.delete(trace)
    problem(api.request("GET", trace), 404)
