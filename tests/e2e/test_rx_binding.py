"""Which connection a call belongs to, and whether it may use it: TS 29.213 §5.2 and TS 29.214 annex A.5."""
import pytest

from harness import MCPTT, SOS, Gateway, audio, signalling, wait_for

SHARED = "10.99.0.1"
DOMAINS = [{"identity": "north.localdomain", "role": "gateway", "ip_domain": "north"},
           {"identity": "south.localdomain", "role": "gateway"}]


def imsi_of(connection):
    return {"Subscription-Id": {"Subscription-Id-Type": 1, "Subscription-Id-Data": connection.imsi}}


def test_either_address_of_a_dual_stack_connection_binds(lab):
    phone = lab.gateway.attach(ipv6="2001:db8:7:1::/64")
    short = lab.gateway.attach(ip=None, ipv6="2001:db8:8:100::/56")
    for address in (phone.ip, "2001:db8:7:1::beef", "2001:db8:8:1ff::1"):
        lab.af.call(address)
    assert (phone.qcis(), short.qcis()) == ([1, 1], [1])

    refusal = lab.af.call("2001:db8:7:2::1", expect=5065).answer
    assert refusal["Failed-AVP"].names() == ["Framed-IPv6-Prefix"]


def test_overlapping_addresses_are_told_apart_by_domain(start_lab):
    lab = start_lab(peers=DOMAINS)
    north, south = (lab.peer(Gateway, peer["identity"]).connect().attach(ip=SHARED) for peer in DOMAINS)
    assert "IP-Domain-Id" in lab.af.call(SHARED, expect=5065).answer["Error-Message"]

    lab.af.call(SHARED, avps={"IP-Domain-Id": "north"})
    assert (north.qcis(), south.qcis()) == ([1], [])
    lab.crash_and_restart()
    lab.af.call(SHARED, avps={"IP-Domain-Id": "south.localdomain"})
    assert (north.qcis(), south.qcis()) == ([1], [1])

    north.detach()
    lab.af.call(SHARED, avps={"IP-Domain-Id": "north"}, expect=5065)
    lab.af.call(SHARED, avps={"IP-Domain-Id": "a name that no gateway has"})


def test_overlapping_addresses_are_told_apart_by_apn_or_imsi(lab):
    first = lab.gateway.attach(ip=SHARED, apn="ims")
    second = lab.gateway.attach(ip=SHARED, apn="Corp.mnc001.mcc001.gprs")
    lab.af.call(SHARED, expect=5065)
    lab.af.call(SHARED, avps={"Called-Station-Id": "CORP"})
    assert (first.qcis(), second.qcis()) == ([], [1])
    lab.af.call(SHARED, avps=imsi_of(first))
    assert (first.qcis(), second.qcis()) == ([1], [1])


def test_only_an_emergency_connection_may_lack_an_imsi(lab):
    refusal = lab.gateway.attach(imsi="", expect=5140).answer
    assert refusal["Failed-AVP"].names() == ["Subscription-Id"]
    stranger = lab.gateway.attach(imsi="", apn="sos")
    assert (stranger.default_bearer.arp, lab.api.counts()) == (3, (1, 0))


def test_a_connection_without_an_imsi_carries_only_emergency_calls(lab):
    stranger = lab.gateway.attach(imsi="", apn="sos")
    lab.af.call(stranger, expect=5066)
    lab.af.call(stranger, avps={"Service-URN": "counseling"}, expect=5066)
    lab.mcptt.call(stranger, avps=MCPTT, expect=5066)
    assert stranger.rars == []

    lab.af.call(stranger, signalling())
    lab.af.call(stranger, avps=SOS)
    assert stranger.priorities() == [(1, 3), (5, 3)]


def test_an_update_cannot_turn_an_emergency_connection_to_another_use(lab):
    stranger = lab.gateway.attach(imsi="", apn="sos")
    lab.af.call(stranger, signalling()).update(audio(number=2), expect=5066)
    assert stranger.qcis() == [5]

    call = lab.af.call(stranger, avps=SOS)
    call.amend(avps={"Service-URN": "counseling"}, expect=5066)
    call.update(audio(24_000))


@pytest.mark.parametrize("window, stays_open", [("1 h", True), ("50 ms", False)])
def test_the_call_centre_may_call_back_for_a_while(start_lab, window, stays_open):
    lab = start_lab(policy={"extends": "public-safety", "emergency": {"callback_window": window}})
    stranger = lab.gateway.attach(imsi="", apn="sos")
    lab.af.call(stranger, avps=SOS).hang_up()
    if stays_open:
        lab.crash_and_restart()
        lab.af.call(stranger).update(audio(24_000))
        assert stranger.priorities() == [(1, 3)]
    else:
        wait_for(lambda: lab.af.call(stranger, expect=None).result == 5066, "the window to close")


def test_a_call_centre_may_learn_the_imsi_behind_an_emergency_call_only(lab):
    asks = {"AF-Requested-Data": 1}
    caller, bystander = lab.gateway.attach(apn="sos"), lab.gateway.attach()
    answer = lab.af.call(caller, avps=SOS | asks).answer
    assert answer["Subscription-Id", "Subscription-Id-Data"] == caller.imsi
    assert "Subscription-Id" not in lab.af.call(bystander, avps=asks).answer
