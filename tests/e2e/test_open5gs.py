"""The real SMF and UPF of Open5GS against config/open5gs.yaml, seen from the SGW's side of GTP.

OPEN5GS names a meson build folder or an installation prefix. They use fixed addresses and a tun device, so
the test runs itself again in a network namespace.
"""
import os
import re
from pathlib import Path

import pytest
import yaml

from harness import MCPTT, ROOT, SOS, audio, wait_equal, wait_for
from harness.af import audio_with_flows
from peers import kamailio, open5gs
from peers.kamailio.scenarios import VIDEO, VOICE, Call
from peers.open5gs.sgw import BearerEvent
from peers.process import IN_OWN_NETWORK, run_in_own_network

BUILD = os.environ.get("OPEN5GS")
EMERGENCY = "/v1/users/ann/responder-emergency"
POLICY = {"extends": "public-safety", "capacity": {"bandwidth": "1 Mbit/s", "subscribers": 10}}


def raise_and_restore(lab, sgw):
    radio = sgw.attach("001010000000001", "ims")
    assert radio.default_bearer.qci == 5
    lab.api.add_responder("ann", radio.imsi)
    call = lab.mcptt.call(radio, avps=MCPTT)
    assert radio.next_event() == BearerEvent("create", 6, qci=65, arp=6, may_preempt=True, filters=2)

    for restart in (False, True):
        lab.api.put(EMERGENCY)
        assert radio.next_event() == BearerEvent("update", 6, qci=65, arp=1, may_preempt=True)
        if restart:
            lab.crash_and_restart()
        lab.api.delete(EMERGENCY)
        assert radio.next_event() == BearerEvent("update", 6, qci=65, arp=6, may_preempt=True)

    call.hang_up()
    assert radio.next_event() == BearerEvent("delete", 6)
    sgw.detach(radio)


def call_through_kamailio(lab, sgw, folder):
    phone = sgw.attach("001010000000004", "ims")
    video_dropped = Call([VOICE, VIDEO, VOICE])
    with kamailio.Kamailio(lab.daemon.address, folder / "kamailio.log") as pcscf:
        pcscf.wait_for_rx()
        with kamailio.play(video_dropped, pcscf, folder, phone.ip) as dialog:
            for step, expected in enumerate([("create", 6, 1), ("create", 7, 2), ("delete", 7, None)], 1):
                dialog.wait_step(step)
                event = phone.next_event()
                assert (event.action, event.bearer, event.qci) == expected
                dialog.go_on()
        assert phone.next_event() == BearerEvent("delete", 6)
    sgw.detach(phone)


def raise_data(lab, sgw):
    modem = sgw.attach("001010000000001", "internet")
    lab.api.put(EMERGENCY)
    assert modem.next_event() == BearerEvent("create", 6, qci=9, arp=1, may_preempt=True, filters=2)
    lab.api.delete(EMERGENCY)
    assert modem.next_event() == BearerEvent("delete", 6)
    sgw.detach(modem)


def change_flows_and_attach_again(lab, sgw):
    phone = sgw.attach("001010000000005", "ims")
    call = lab.pcscf.call(phone, audio(port=4000))
    assert phone.next_event().bearer == 6
    for remote, most in [("any", 7), ("192.0.2.30 5000", 4)]:
        lab.mcptt.call(phone, audio_with_flows(phone.ip, remote, most + 1), expect=5062)
        call.update(audio_with_flows(phone.ip, remote, most))
        events = sorted((event.action, event.filters) for event in (phone.next_event(), phone.next_event()))
        assert events == [("create", 2 * most), ("delete", 0)]

    again = sgw.attach(phone.imsi, "ims")
    call.wait_aborted()
    assert lab.api.counts() == (1, 0)
    sgw.detach(again)


def survive_audits(lab, sgw):
    def requests_sent():
        metrics = lab.api.request("GET", "/metrics").body.decode()
        return float(re.search(r"^bluelight_diameter_sent_requests_total (.*)", metrics, re.MULTILINE)[1])

    phone = sgw.attach("001010000000006", "ims")
    before = requests_sent()
    wait_for(lambda: requests_sent() >= before + 2, "two audits")
    assert lab.api.counts() == (1, 0) and phone.events.empty()
    sgw.detach(phone)


def preempt_for_capacity(lab, sgw):
    calls = []
    for number in range(100):
        phone = sgw.attach(f"00101{1000 + number:010}", "ims")
        if (call := lab.pcscf.call(phone, audio(64_000), expect=None)).result != 2001:
            break
        assert phone.next_event().action == "create"
        calls.append(call)
    assert call.result == 4261

    caller = sgw.attach("001010000000002", "sos")
    lab.pcscf.call(caller, audio(64_000))
    assert caller.next_event() == BearerEvent("create", 6, qci=1, arp=3, may_preempt=True, filters=2)
    victim, *_ = wait_for(lambda: [call for call in calls if call.aborted], "a call to be pre-empted")
    assert victim.connection.next_event() == BearerEvent("delete", 6)


def displace_a_fourth_bearer(lab, sgw):
    phone = sgw.attach("001010000000003", "ims")
    for bearer in (6, 7, 8):
        lab.pcscf.call(phone)
        assert phone.next_event().bearer == bearer
    lab.pcscf.call(phone, avps=SOS)
    deleted, created = phone.next_event(), phone.next_event()
    assert (deleted.action, created.action, created.arp) == ("delete", "create", 3)
    sgw.detach(phone)


@pytest.mark.skipif(not BUILD, reason="OPEN5GS does not name a build of Open5GS")
@pytest.mark.skipif(not os.access("/dev/net/tun", os.W_OK), reason="the UPF needs /dev/net/tun")
def test_bearers_on_gtp(start_lab, tmp_path, request):
    if not IN_OWN_NETWORK:
        return run_in_own_network(f"{__file__}::{request.node.name}")
    shipped = yaml.safe_load((ROOT / "config/open5gs.yaml").read_text())
    lab = start_lab(policy=POLICY, address=(open5gs.PCRF, 3868),
                    settings={"diameter": shipped["diameter"], "timers": {"audit_after": "500ms"}})
    with open5gs.core_network(Path(BUILD), tmp_path) as sgw:
        raise_and_restore(lab, sgw)
        call_through_kamailio(lab, sgw, tmp_path)
        raise_data(lab, sgw)
        change_flows_and_attach_again(lab, sgw)
        survive_audits(lab, sgw)
        displace_a_fourth_bearer(lab, sgw)
        wait_equal(lab.api.counts, (0, 0))
        preempt_for_capacity(lab, sgw)
