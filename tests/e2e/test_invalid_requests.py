"""A well-formed request that makes no sense gets its code, its cause and its AVP, and changes nothing."""
import pytest

from harness import Af, Gateway, audio, video
from harness.gateway import INITIAL, TERMINATION, UPDATE

MEDIA = "Media-Component-Description"


@pytest.fixture
def scene(lab):
    """A call in progress, which must be untouched when the test ends."""
    phone = lab.gateway.attach()
    call = lab.af.call(phone)
    before = lab.api.get("/v1/calls"), lab.api.get("/v1/connections")
    yield phone, call
    lab.settle(phone)
    assert (lab.api.get("/v1/calls"), lab.api.get("/v1/connections")) == before
    assert (len(phone.rars), call.aborted) == (1, False)


def verdict(answer):
    assert answer["Error-Message"]
    return answer.result, *answer["Failed-AVP"].names()


def with_filter(text):
    return {MEDIA: {"Media-Component-Number": 1, "Flow-Status": 3,
                    "Media-Sub-Component": {"Flow-Number": 1, "Flow-Description": text}}}


def test_an_invalid_aar(lab, scene):
    phone, call = scene
    good = video().describe(phone.ip, 2)
    many_flows = [f"permit out 17 from any {port} to any" for port in range(1, 66)]
    cases = [
        (with_filter("deny out 17 from any to any"), 5062, "Flow-Description"),
        (with_filter("permit out 17 from !10.0.0.1 to any"), 5062, "Flow-Description"),
        (with_filter("permit out 6 from any to any established"), 5062, "Flow-Description"),
        (with_filter("permit out 17 from any 70000 to any"), 5062, "Flow-Description"),
        (with_filter(b"permit \xff\x00"), 5062, "Flow-Description"),
        (with_filter(many_flows), 5009, "Flow-Description"),
        ({MEDIA: [good, good]}, 5061, "Media-Component-Number"),
        ({MEDIA: [{"Media-Component-Number": number} for number in range(1, 34)]}, 5009, MEDIA),
        ({MEDIA: good | {"Flow-Status": 5}}, 5004, "Flow-Status"),
        ({MEDIA: good | {"Media-Type": 77}}, 5004, "Media-Type"),
        ({MEDIA: good | {"Media-Component-Number": None}}, 5005, "Media-Component-Number"),
        ({MEDIA: good | {"Media-Sub-Component": {"Flow-Status": 4}}}, 5005, "Flow-Number"),
        ({MEDIA: good, "Framed-IP-Address": b"\x0a\x00\x01"}, 5004, "Framed-IP-Address"),
        ({MEDIA: good, "Framed-IPv6-Prefix": b"\x00\x81" + bytes(16)}, 5004, "Framed-IPv6-Prefix"),
        ({MEDIA: good, "Rx-Request-Type": 2}, 5004, "Rx-Request-Type"),
        ({MEDIA: good, "Service-Info-Status": 2}, 5004, "Service-Info-Status"),
    ]
    for avps, *expected in cases:
        for session in (call, lab.af.new_call(phone)):
            assert list(verdict(session.update(avps=avps, expect=None))) == expected, avps


def test_an_aar_that_leads_nowhere(lab, scene):
    phone, _ = scene
    cases = [(lab.af, {"Framed-IP-Address": None}, 5065, "Framed-IP-Address"),
             (lab.af, {"Framed-IP-Address": "192.0.2.99"}, 5065, "Framed-IP-Address"),
             (lab.af, {"Rx-Request-Type": 1}, 5002, "Session-Id"),
             (lab.mcptt, {"Reservation-Priority": 16}, 5004, "Reservation-Priority")]
    for af, avps, *expected in cases:
        assert list(verdict(af.call(phone, avps=avps, expect=None).answer)) == expected, avps


def test_an_invalid_ccr(lab, scene):
    phone, _ = scene
    lost = {"Charging-Rule-Name": phone.rule.name, "PCC-Rule-Status": 1}
    cases = [({"3GPP-User-Location-Info": b"\x82\x00\xf1"}, "3GPP-User-Location-Info"),
             ({"Framed-IP-Address": bytes(16)}, "Framed-IP-Address"),
             ({"Framed-IPv6-Prefix": b"\x00\x40\x20\x01"}, "Framed-IPv6-Prefix"),
             ({"Framed-IPv6-Prefix": b"\x00\x00"}, "Framed-IPv6-Prefix"),
             ({"CC-Request-Type": 4}, "CC-Request-Type")]
    for avps, failed in cases:
        assert verdict(lab.gateway.ask(phone.initial_ccr(avps))) == (5004, failed)
        assert verdict(phone.update({"Charging-Rule-Report": lost, **avps})) == (5004, failed)

    assert verdict(phone.update({"Charging-Rule-Report": lost | {"PCC-Rule-Status": 3}})) == (
        5004, "PCC-Rule-Status")
    assert verdict(lab.gateway.attach(imsi="1.01E+14", expect=None).answer) == (5004, "Subscription-Id")
    for kind in (UPDATE, TERMINATION):
        assert verdict(lab.gateway.ask(lab.gateway.new_connection().ccr(kind))) == (5002, "Session-Id")


def test_a_peer_cannot_touch_anothers_session(lab, scene):
    phone, call = scene
    other_gateway = lab.peer(Gateway, "smf.localdomain").connect()
    forged = other_gateway.new_connection()
    forged.session_id = phone.session_id
    for kind, code in ((INITIAL, 5003), (UPDATE, 5002), (TERMINATION, 5002)):
        request = forged.initial_ccr() if kind == INITIAL else forged.ccr(kind)
        assert verdict(other_gateway.ask(request)) == (code, "Session-Id")

    forged = lab.peer(Af, "mcptt.localdomain").connect().new_call(phone)
    forged.session_id = call.session_id
    assert verdict(forged.update(video(), expect=None)) == (5003, "Session-Id")
    assert verdict(forged.amend(expect=None)) == (5002, "Session-Id")
    assert verdict(forged.hang_up(expect=None)) == (5002, "Session-Id")


def test_each_limit_is_a_setting_and_is_refused_by_name(start_lab):
    limits = {"connections": 1, "calls_per_connection": 1, "media_per_call": 2, "flows_per_medium": 4}
    lab = start_lab(settings={"limits": limits})
    phone = lab.gateway.attach()
    call = lab.af.call(phone, audio(rtcp=True), video())
    forked = {"SIP-Forking-Indication": 1}
    more = {"Media-Component-Number": 1,
            "Media-Sub-Component": {"Flow-Number": 3, "Flow-Description": "permit out 17 from any to any"}}
    refusals = [
        ("connections", lab.gateway.attach(expect=5006).answer),
        ("calls_per_connection", lab.af.call(phone, expect=5063).answer),
        ("media_per_call", call.update(audio(number=3), expect=5009)),
        ("flows_per_medium", call.amend(more, expect=5009)),
        ("flows_per_medium", call.update(audio(), avps=forked, expect=5006))]
    for name, answer in refusals:
        assert f"limits.{name}" in answer["Error-Message"]

    call.amend(audio().describe(phone.ip, 3), {"Media-Component-Number": 2, "Flow-Status": 4})
    assert phone.qcis() == [1, 1]
