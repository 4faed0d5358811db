"""Bad input gets a clear error and changes nothing: a call that was up stays exactly as it was."""
import json

import pytest

from harness import GX, RX, Af, Avps, Daemon, Message, RawAvp, audio, bluelight, wait_for
from harness.codec import TGPP


@pytest.fixture
def device(lab):
    """A device in a call, checked to be untouched when the test ends."""
    device = lab.gateway.attach()
    call = lab.af.call(device)
    rules = device.rules
    yield device
    assert lab.api.counts() == (1, 1)
    assert (device.rules, len(device.rars), call.aborted) == (rules, 1, False)


# What is changed in a good CCR-I, the Result-Code, and the code of the AVP that Failed-AVP must hold.
BAD_CCRS = {
    "missing AVP": ({"CC-Request-Type": None}, 5005, 416),
    "unknown value": ({"CC-Request-Type": 9}, 5004, 416),
    "short number": ({"CC-Request-Number": b"\0\0"}, 5014, 415),
    "repeated AVP": ({"CC-Request-Type": [1, 1]}, 5009, 416),
    "unknown mandatory AVP": ({"extra": RawAvp(64999, b"abcd", TGPP, mandatory=True)}, 5001, 64999),
    "AVP longer than the message": ({"extra": RawAvp(25, b"abcd", length=4000)}, 5014, 25),
    "AVP shorter than its header": ({"extra": RawAvp(25, b"abcd", length=3)}, 5014, 25),
}


@pytest.mark.parametrize("changes, result, failed", BAD_CCRS.values(), ids=BAD_CCRS)
def test_a_malformed_request_is_refused_with_its_cause(lab, device, changes, result, failed):
    answer = lab.gateway.ask(lab.gateway.new_connection().initial_ccr(changes))
    assert answer.result == result
    assert answer["Failed-AVP"].raw[0].code == failed
    assert answer["Error-Message"]


def test_an_unknown_command_or_application_is_a_protocol_error(lab, device):
    request = lab.af.new_call(device).aar(audio())
    for command, application, result in [(999, RX, 3001), (265, 4, 3007)]:
        answer = lab.af.ask(Message(command, application, request.flags, request))
        assert (answer.result, answer.flags & 0x20) == (result, 0x20)


def test_a_peer_may_speak_only_the_application_of_its_role(lab, device):
    ccr = Message.request("CCR", GX, device.initial_ccr({**lab.af.origin(), "Session-Id": "af;1"}))
    assert lab.af.ask(ccr).result in (3007, 5003)


def test_a_peer_that_is_not_listed_is_turned_away(lab, device):
    stranger = lab.peer(Af, "stranger.localdomain").open()
    assert stranger.ask(Message.request("CER", 0, stranger.capabilities())).result == 3010
    wait_for(lambda: not stranger.connected, "the link to close")


@pytest.mark.parametrize("data", [b"GET / HTTP/1.1\r\nHost: pcrf\r\n\r\n", b"\x01\x00\x00\x08" + bytes(16)],
                         ids=["not Diameter", "shorter than a header"])
def test_lost_framing_closes_only_that_link(lab, device, data):
    lab.mcptt.write(data)
    wait_for(lambda: not lab.mcptt.connected, "the link to close")
    assert lab.af.ping().result == 2001
    assert lab.mcptt.connect().ping().result == 2001


def damaged_copies(request):
    """The request with each of its AVPs in turn left out, emptied, cut short and filled with ones."""
    for place, member in enumerate(request.raw):
        for data in (None, b"", member.data[:-1], b"\xff" * len(member.data)):
            changed = [] if data is None else [RawAvp(member.code, data, member.vendor, member.mandatory)]
            avps = Avps(request.raw[:place] + changed + request.raw[place + 1:])
            yield Message(request.command, request.application, request.flags, avps)


def test_every_damaged_request_is_answered(lab):
    device = lab.gateway.attach()
    for peer, request in [(lab.gateway, lab.gateway.new_connection().initial_ccr()),
                          (lab.af, lab.af.new_call(device).aar(audio(rtcp=True))),
                          (lab.af, lab.af.new_call(device).termination())]:
        for damaged in damaged_copies(request):
            assert peer.ask(damaged).result, damaged


# The body of a PUT to a user, and what the problem document must mention.
BAD_BODIES = {
    "cut off": (b'{"agency": "fire", "ty', "JSON"),
    "not an object": (b"[]", "object"),
    "not UTF-8": (b'{"agency": "\xff"}', "JSON"),
    "too deep": (b'{"role": ' + b"[" * 100 + b"]" * 100 + b"}", "depth"),
    "wrong type": ({"agency": 7, "type": "primary"}, "agency"),
    "unknown choice": ({"agency": "fire", "type": "tertiary"}, "type"),
    "unknown member": ({"agency": "fire", "type": "primary", "colour": "red"}, "colour"),
    "unknown agency": ({"agency": "nobody", "type": "primary"}, "agency"),
}


def test_bad_json_gets_a_problem_document(lab, device):
    lab.api.put("/v1/agencies/fire", {"name": "City Fire"})
    lab.api.put("/v1/users/ann", {"agency": "fire", "type": "secondary"})
    before = lab.api.get("/v1/users/ann")
    for name, (body, mention) in BAD_BODIES.items():
        response = lab.api.request("PUT", "/v1/users/ann", body)
        assert response.status // 100 == 4, name
        assert response.headers["Content-Type"] == "application/problem+json", name
        assert response.json["status"] == response.status and mention in json.dumps(response.json), name
    assert lab.api.get("/v1/users/ann") == before


def test_a_bad_policy_stops_the_start_with_its_line(tmp_path):
    daemon = Daemon(tmp_path, policy="extends: es-reference\ncapacity:\n  bandwith: 80 Mbit/s\n")
    done = bluelight("serve", "--config", daemon.config)
    assert done.returncode == 1
    assert "policy.yaml:3" in done.stderr and "bandwidth" in done.stderr
    assert not (tmp_path / "state.db").exists()
