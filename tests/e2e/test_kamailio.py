"""Kamailio, as a real P-CSCF between two SIPp processes, places calls and registers devices."""
import pytest

from harness import Daemon, wait_equal, wait_for
from harness.gateway import TEMPORARILY_INACTIVE
from harness.lab import Lab
from harness.rule import DOWNLINK, UPLINK
from peers import kamailio
from peers.kamailio.scenarios import VIDEO, VOICE, Call, Registration, audio, floor_control, video


@pytest.fixture(scope="module")
def pcscf(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kamailio")
    lab = Lab(Daemon(folder).start())
    try:
        with kamailio.Kamailio(lab.daemon.address, folder / "kamailio.log") as pcscf:
            pcscf.lab = lab
            pcscf.wait_for_rx()
            yield pcscf
    finally:
        lab.close()


@pytest.fixture
def lab(pcscf):
    """One daemon serves all of these tests, and each must leave no call behind."""
    yield pcscf.lab
    try:
        wait_equal(lambda: pcscf.lab.api.counts()[1], 0)
    finally:
        for connection in list(pcscf.lab.gateway.connections.values()):
            connection.detach()


@pytest.fixture
def phone(lab):
    connection = lab.gateway.new_connection()
    lab.api.put(f"/v1/devices/{connection.imsi}", {"category": "gold"})
    lab.gateway.ask(connection.initial_ccr())
    return connection


@pytest.fixture
def play(pcscf, tmp_path):
    return lambda scenario, device, *more: kamailio.play(scenario, pcscf, tmp_path, device, *more)


def both(*media, **options):
    """An offer and an answer that differ only in their ports."""
    return tuple("".join(medium(port + 2 * place, **options) for place, medium in enumerate(media))
                 for port in (40000, 50000))


# A call, and the QCIs that it has at the gateway after each offer and answer.
CALLS = {
    "voice": (Call(), [[1]]),
    "video": (Call([VIDEO]), [[1, 2]]),
    "no bandwidth lines": (Call([both(audio, video, bandwidth="")]), [[1, 2]]),
    "tel URI": (Call(identity="tel:+15555550100"), [[1]]),
    "floor control": (Call([both(audio, floor_control)],
                           headers="P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\n"), [[1]]),
    "SAVPF, for which it sends no flows": (Call([both(audio, profile="RTP/SAVPF")]), [[]]),
    "video added and dropped": (Call([VOICE, VIDEO, tuple(sdp + video(0) for sdp in VOICE)]),
                                [[1], [1, 2], [1]]),
}


@pytest.mark.parametrize("call, steps", CALLS.values(), ids=CALLS)
def test_the_rules_follow_the_media_and_go_at_bye(lab, phone, play, call, steps):
    with play(call, phone.ip) as dialog:
        for number, qcis in enumerate(steps, 1):
            dialog.wait_step(number)
            wait_equal(phone.qcis, qcis)
            assert all(min(rule.gbr) > 0 for rule in phone.rules.values())
            dialog.go_on()
    wait_equal(phone.qcis, [])


@pytest.mark.parametrize("terminating", [False, True], ids=["originating", "terminating"])
def test_filters_and_rates_face_the_right_way(phone, play, terminating):
    near, far = audio(40000, bandwidth="b=AS:30\n"), audio(50000, bandwidth="b=AS:50\n")
    incoming = Call([(far, near)], uri="sip:served@ims.test", terminating=True)
    with play(incoming if terminating else Call([(near, far)]), phone.ip) as dialog:
        dialog.wait_step()
        for direction in (DOWNLINK, UPLINK):
            assert (direction, f"permit out 17 from 192.0.2.30 50000 to {phone.ip} 40000") in phone.rule.flows
        offered, answered = (52_500, 31_500) if terminating else (31_500, 52_500)  # With 5% for RTCP.
        assert phone.rule.gbr == (offered, answered), "Kamailio always asks for the offer's rate uplink"
        dialog.go_on()


def test_an_ipv6_call_binds_inside_the_prefix(lab, play):
    phone = lab.gateway.attach(ip=None, ipv6="2001:db8:1::/64")
    with play(Call(), "2001:db8:1::20") as dialog:
        dialog.wait_step()
        text = "permit out 17 from 2001:db8:2::30 50000 to 2001:db8:1::20 40000"
        assert (DOWNLINK, text) in phone.rule.flows
        dialog.go_on()


def test_hold_and_resume_keep_the_rule_as_it_is(phone, play):
    modes = [("sendrecv", "sendrecv"), ("sendonly", "recvonly"), ("inactive", "inactive"), ("sendrecv",) * 2]
    with play(Call([(audio(40000, near), audio(50000, far)) for near, far in modes]), phone.ip) as dialog:
        for number in range(1, 5):
            dialog.wait_step(number)
            assert (phone.rule.flow_status, len(phone.rars)) == (2, 1), "Kamailio never closes a gate"
            dialog.go_on()


def test_early_media_has_its_rule_before_the_answer_and_keeps_it(phone, play):
    with play(Call(early_media=True), phone.ip) as dialog:
        dialog.wait_step(0)
        early = phone.rule
        dialog.wait_step(1)
        assert phone.rule == early
        dialog.go_on()


@pytest.mark.parametrize("call, apn, is_emergency", [
    (Call(uri="urn:service:sos", headers="Priority: emergency\n"), "sos", True),
    (Call(uri="urn:service:sos", headers="Priority: emergency\n"), "ims", False),
    (Call(headers="Resource-Priority: ets.0, wps.1\n"), "ims", False),
], ids=["emergency APN", "the URN does not reach us", "nor does Resource-Priority"])
def test_only_the_apn_marks_an_emergency_call(lab, play, call, apn, is_emergency):
    phone = lab.gateway.attach(apn=apn)
    with play(call, phone.ip) as dialog:
        dialog.wait_step()
        assert phone.rule.arp == 3 if is_emergency else phone.rule.arp >= 9
        dialog.go_on()


def test_a_lost_bearer_ends_the_call_with_an_asr(phone, play):
    with play(Call(ending="cut"), phone.ip) as dialog:
        dialog.wait_step()
        phone.report(phone.rule.name)


def test_a_detach_ends_the_call_with_an_asr(phone, play):
    with play(Call([VIDEO], ending="cut"), phone.ip) as dialog:
        dialog.wait_step()
        phone.detach()


def test_a_notice_that_is_never_answered_leaves_the_call_up(lab, phone, play):
    with play(Call([VOICE, VIDEO]), phone.ip) as dialog:
        dialog.wait_step(1)
        phone.report(phone.rule.name, TEMPORARILY_INACTIVE, trigger=5)
        phone.report(phone.rule.name, 0, trigger=6)
        dialog.go_on()
        dialog.wait_step(2)
        assert phone.qcis() == [1, 2]
        dialog.go_on()


def test_a_call_without_a_connection_is_refused(lab, play):
    with play(Call(ending="refused"), "10.99.0.1"):
        pass


def test_a_call_that_the_gateway_refuses_is_refused(lab, phone, play):
    lab.gateway.refuse_next()
    with play(Call(ending="refused"), phone.ip):
        pass
    assert phone.rars and phone.qcis() == []


def test_video_that_the_gateway_refuses_does_not_end_the_call(lab, phone, play):
    with play(Call([VOICE, VIDEO]), phone.ip) as dialog:
        dialog.wait_step(1)
        lab.gateway.refuse_next()
        dialog.go_on()
        dialog.wait_step(2)
        assert phone.qcis() == [1]
        dialog.go_on()


def test_a_refused_update_leaves_nothing_behind_though_no_str_comes(lab, phone, play):
    with play(Call([VOICE, both(audio, audio)], ending="refused"), phone.ip) as dialog:
        dialog.wait_step(1)
        lab.gateway.refuse_next()
        dialog.go_on()
        wait_equal(phone.qcis, [])


def test_a_registration_has_a_signalling_rule_until_it_ends(lab, play):
    address = kamailio.own_address()
    phone = lab.gateway.attach(ip=address[0])
    with play(Registration(), phone.ip, address) as dialog:
        for number in (1, 2):
            dialog.wait_step(number)
            assert (phone.qcis(), phone.rule.gbr, lab.api.counts()[1]) == ([5], (0, 0), 0)
            dialog.go_on()
    wait_equal(phone.qcis, [])


def test_a_call_outlives_a_crash_of_the_daemon(lab, phone, play, pcscf):
    with play(Call([VOICE, VIDEO]), phone.ip) as dialog:
        dialog.wait_step(1)
        links = pcscf.log.count(" connected")
        lab.crash_and_restart()
        wait_for(lambda: pcscf.log.count(" connected") > links, "Kamailio to dial again")
        pcscf.wait_for_rx()
        dialog.go_on()
        dialog.wait_step(2)
        assert (phone.qcis(), lab.api.counts()[1]) == ([1, 2], 1)
        dialog.go_on()
    wait_equal(phone.qcis, [])
