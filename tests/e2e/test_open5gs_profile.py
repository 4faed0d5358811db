"""The habits of the Open5GS SMF that docs/open5gs.md lists.

`lab.smf` has those habits, and fails the test wherever the real one would abort or lose a bearer.
"""
import pytest

from harness import MCPTT, PATIENCE, SOS, Af, audio, video, wait_equal, wait_for
from harness.af import audio_with_flows
from harness.codec import RELAY
from harness.open5gs_gateway import Open5gsGateway
from harness.rule import DOWNLINK, UPLINK, installs, removals
from peers.listener import Listener

EMERGENCY = "/v1/users/ann/responder-emergency"


@pytest.fixture
def radio(lab):
    radio = lab.smf.attach()
    lab.api.add_responder("ann", radio.imsi)
    return radio


def voice_priorities(device):
    return [arp for qci, arp in device.priorities() if qci == 65]


def test_without_the_profile_this_gateway_misses_a_change_of_priority(lab):
    radio = lab.peer(Open5gsGateway, "pgw.localdomain").connect().attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    lab.api.put(EMERGENCY + "?wait=10s")
    assert len(radio.rars) > 1 and voice_priorities(radio) == [6]
    radio.gateway.faults.clear()


def test_a_rule_counts_from_its_raa_and_shows_as_acknowledged(lab, radio):
    lab.af.call(radio)
    call, = lab.api.get("/v1/calls")["items"]
    assert [rule["state"] for rule in call["rules"]] == ["acknowledged"]
    assert lab.api.counts() == (1, 1)


def test_a_change_of_priority_moves_the_mbr_by_one_bit_and_leaves_the_flows_out(lab, radio):
    lab.mcptt.call(radio, avps=MCPTT)
    first = radio.rule
    for change, arp, step in [(lab.api.put, 1, 1), (lab.api.delete, 6, 0), (lab.api.put, 1, 1)]:
        change(EMERGENCY)
        wait_equal(lambda: radio.rules[first.name].arp, arp)
        rule = radio.rules[first.name]
        assert max(new - old for new, old in zip(rule.mbr, first.mbr)) == step
        assert (rule.flows, rule.gbr) == (first.flows, first.gbr)


def test_no_rule_name_is_used_twice_even_after_a_restart(lab, radio):
    names = []
    for _ in range(3):
        call = lab.af.call(radio)
        names.append(radio.rule.name)
        call.hang_up()
        wait_equal(radio.qcis, [])
        lab.crash_and_restart()
    assert len(set(names)) == 3


def test_new_flows_mean_a_new_rule(lab, radio):
    call = lab.af.call(radio, audio(port=4000))
    old = radio.rule
    call.update(audio(port=5000))
    wait_for(lambda: len(radio.rules) == 1 and old.name not in radio.rules, "the new rule")
    assert [text.split()[-1] for _, text in radio.rule.flows] == ["5000", "5000"]


@pytest.mark.parametrize("address, remote, most", [
    ("10.46.0.1", "any", 7), ("10.46.0.1", "192.0.2.30 5000", 4), ("2001:db8:1::1", "2001:db8:2::30 5000", 2),
], ids=["by number", "by size", "by size with IPv6"])
def test_a_rule_has_no_more_flows_than_the_smf_can_pass_on(lab, address, remote, most):
    phone = lab.smf.attach(ip="10.46.0.1", ipv6="2001:db8:1::/64")
    refused = lab.af.call(address, audio_with_flows(address, remote, most + 1), expect=5062)
    assert "flows" in refused.answer["Error-Message"] and phone.rars == []
    lab.af.call(address, audio_with_flows(address, remote, most))
    assert len(phone.rule.flows) == 2 * most


def test_a_fourth_bearer_is_refused_unless_it_is_more_urgent(lab):
    phone = lab.smf.attach()
    calls = [lab.af.call(phone) for _ in range(3)]
    lab.af.call(phone, expect=4261)

    lab.af.call(phone, avps=SOS)
    assert len(phone.rules) == 3 and (1, 3) in phone.priorities()
    wait_equal(lambda: sum(call.aborted for call in calls), 1)
    removal, install = phone.rars[-2:]
    assert removals(removal) and not installs(removal) and installs(install)


def test_a_bearer_being_deleted_still_counts(lab):
    phone = lab.smf.attach()
    calls = [lab.af.call(phone) for _ in range(3)]
    calls[0].hang_up()
    lab.af.call(phone)
    assert len(phone.rules) == 3


def test_no_rar_holds_more_than_eight_changes(lab):
    phone = lab.smf.attach()
    call = lab.af.call(phone, *[audio() for _ in range(12)], expect=None)
    assert len(phone.rules) <= 3 and (call.result == 2001) == bool(phone.rules)
    assert all(len(installs(rar)) + len(removals(rar)) <= 8 for rar in phone.rars)


def test_one_rar_at_a_time_and_none_before_the_bearer_is_up(lab, radio):
    lab.smf.delay = 0.03
    calls = [lab.mcptt.new_call(radio) for _ in range(3)]
    answers = [lab.mcptt.send(call.aar(audio(), avps=MCPTT)) for call in calls]
    assert [answer.result(PATIENCE).result for answer in answers] == [2001] * 3
    lab.api.put("/v1/incidents/fire-1", {"type": "structure-fire", "severity": 1})
    lab.api.put("/v1/incidents/fire-1/assignments/ann", {"role": "command"})
    calls[0].hang_up()
    wait_equal(radio.priorities, [(65, 3)] * 2)


def test_data_is_raised_with_a_rule_since_the_default_bearer_cannot_change(lab):
    radio = lab.smf.attach(apn="internet")
    lab.api.add_responder("ann", radio.imsi)
    lab.api.put(EMERGENCY)
    wait_for(lambda: radio.rules, "a rule for the data")
    assert (radio.rule.arp, radio.rule.gbr) == (1, (0, 0))
    lab.api.delete(EMERGENCY)
    wait_for(lambda: all(rule.arp != 1 for rule in radio.rules.values()), "the way back")
    ignored = {"Default-EPS-Bearer-QoS", "QoS-Information", "Event-Trigger", "Session-Release-Cause"}
    assert not ignored & {name for rar in radio.rars for name in rar.names()}


def test_a_gate_that_cannot_be_closed_shows_in_the_api(lab, radio):
    call = lab.af.call(radio, audio(port=4000))
    assert lab.api.get("/v1/calls")["items"][0]["not_applied"] == []
    call.update(audio(port=4000, avps={"Flow-Status": 3}))
    note, = lab.api.get("/v1/calls")["items"][0]["not_applied"]
    assert "Flow-Status" in note


def test_every_flow_is_permit_out_towards_the_device_with_a_direction(lab, radio):
    lab.af.call(radio, audio(port=4000), video())
    voice = next(rule for rule in radio.rules.values() if rule.qci == 1)
    text = f"permit out 17 from 192.0.2.30 34000 to {radio.ip} 4000"
    assert sorted(voice.flows) == [(DOWNLINK, text), (UPLINK, text)]


def test_a_cca_is_complete_even_if_the_request_names_no_qos(lab):
    phone = lab.smf.attach(avps={"QoS-Information": None, "Default-EPS-Bearer-QoS": None})
    assert phone.answer["Result-Code"] == 2001 and phone.default_bearer.qci and all(phone.ambr)


def test_a_refusal_has_a_result_code(lab):
    assert lab.smf.attach(imsi="", expect=None).answer["Result-Code"] != 2001


def test_a_second_attach_evicts_the_first(lab):
    old = lab.smf.attach()
    call = lab.af.call(old)
    elsewhere = lab.smf.attach(old.imsi, apn="internet")
    old.forget()
    new = lab.smf.attach(old.imsi)

    call.wait_aborted()
    assert lab.api.counts() == (2, 0)
    lab.af.call(old, expect=5065)
    lab.af.call(new)
    lab.af.call(elsewhere)


def test_a_restart_is_seen_in_the_cer(lab, radio):
    call = lab.af.call(radio)
    lab.smf.restart()
    call.wait_aborted()
    wait_equal(lab.api.counts, (0, 0))


def test_relay_is_never_advertised(lab):
    assert RELAY not in [member.value for member in lab.smf.cea.walk() if "Application-Id" in member.name]


def test_the_smf_may_be_dialled(start_lab):
    with Listener() as listener:
        lab = start_lab(peers=[{"identity": "smf.localdomain", "role": "gateway", "profile": "open5gs",
                                "connect": listener.endpoint}])
        smf = listener.accept(lab.peer(Open5gsGateway, "smf.localdomain"))
    wait_for(lambda: smf.requests("CER") and smf.ping(), "the link")
    phone = smf.attach()
    lab.peer(Af, "af.localdomain").connect().call(phone)
    assert phone.qcis() == [1]
