"""What an AF may claim for a call, and what each claim is worth."""
import pytest

from harness import MCPTT, SOS, Medium, audio, video, wait_equal
from harness.af import DATA

ICSI = "urn:urn-7:3gpp-service.ims.icsi."
SHARES = {"Priority-Sharing-Indicator": 0}
NEWEST, OLDEST, LARGEST = 1, 2, 4

# The claim, its medium, and (QCI, ARP) for a primary user from a trusted AF and from any other.
CLAIMS = [
    (MCPTT, audio, (65, 6), (1, 9)),
    ({"AF-Application-Identifier": ICSI + "mcptt"}, audio, (65, 6), (1, 9)),
    ({"AF-Application-Identifier": '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'},
     audio, (65, 6), (1, 9)),
    ({"MCVideo-Identifier": "mcvideo"}, video, (67, 8), (2, 10)),
    ({"AF-Application-Identifier": ICSI + "mcdata"}, lambda: Medium(DATA, 64_000), (70, 7), (9, 11)),
    ({"MPS-Identifier": "NGN GETS"}, audio, (1, 8), (1, 9)),
    ({"Reservation-Priority": 15}, audio, (1, 8), (1, 9)),
    ({}, lambda: audio(avps={"Reservation-Priority": 15}), (1, 8), (1, 9)),
    ({}, lambda: audio(avps={"AF-Application-Identifier": ICSI + "mcptt"}), (65, 6), (1, 9)),
    ({"Reservation-Priority": 0}, audio, (1, 9), (1, 9)),
    ({"AF-Application-Identifier": ICSI + "mmtel"}, audio, (1, 9), (1, 9)),
]


@pytest.fixture
def radio(lab):
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    return radio


def test_a_claim_counts_only_from_a_mission_critical_peer(lab, radio):
    for claim, medium, *priorities in CLAIMS:
        for af, expected in zip((lab.mcptt, lab.af), priorities):
            call = af.call(radio, medium(), avps=claim)
            assert radio.priorities() == [expected], (af.identity, claim)
            call.hang_up()
            wait_equal(radio.priorities, [])


def test_priority_changes_during_a_call_and_its_other_claims_stay(lab, radio):
    call = lab.mcptt.call(radio, avps=MCPTT)
    call.amend(avps={"Reservation-Priority": 14})
    assert radio.priorities() == [(65, 5)]
    call.amend()
    assert radio.priorities() == [(65, 5)]
    call.amend(avps={"Reservation-Priority": 1})
    assert radio.priorities() == [(65, 6)]


def test_a_peer_that_loses_its_trust_loses_its_claims(lab, radio):
    call = lab.mcptt.call(radio, avps=MCPTT)
    peers = [peer | {"mission_critical": False} for peer in lab.daemon.settings["diameter"]["peers"]]
    lab.daemon.write_settings({"diameter": {"peers": peers}})
    lab.daemon.reload()
    lab.daemon.wait_log("settings.reloaded")
    call.amend(avps=MCPTT)
    assert radio.priorities() == [(1, 9)]


def test_only_sos_and_the_services_below_it_are_emergencies(lab):
    cases = {"sos": 3, "sos.fire": 3, "urn:service:sos.police": 3, "SOS.Ambulance": 3, "sos\0": 3,
             "counseling": 14, "sosx": 14, "": 14}
    for urn, arp in cases.items():
        phone = lab.gateway.attach()
        lab.af.call(phone, avps={"Service-URN": urn})
        assert phone.rule.arp == arp, urn


def test_a_call_stays_an_emergency_through_updates_that_do_not_say_so(lab):
    phone = lab.gateway.attach()
    lab.af.call(phone, avps=SOS).update(audio(24_000))
    assert (phone.rule.arp, phone.rule.gbr) == (3, (24_000, 24_000))


def test_an_af_can_give_up_a_preemption_right_but_not_gain_one(lab, radio):
    lab.mcptt.call(radio, audio(avps={"Pre-emption-Capability": 1}), avps=MCPTT)
    assert (radio.rule.may_preempt, radio.rule.preemptable) == (False, False)

    phone = lab.gateway.attach()
    lab.mcptt.call(phone, audio(avps={"Pre-emption-Capability": 0, "Pre-emption-Vulnerability": 1}))
    assert (phone.rule.may_preempt, phone.rule.preemptable) == (False, True)


def test_media_that_share_priority_take_the_highest_while_it_lasts(lab, radio):
    lab.mcptt.call(radio, audio(), avps=MCPTT)
    sharing = lab.mcptt.call(radio, audio(avps=SHARES), avps=MCPTT)
    high = lab.mcptt.call(radio, audio(avps=SHARES), avps=MCPTT | {"Reservation-Priority": 15})
    wait_equal(radio.priorities, [(65, 5), (65, 5), (65, 6)])

    sharing.amend({"Media-Component-Number": 1, "Priority-Sharing-Indicator": 1})
    wait_equal(radio.priorities, [(65, 5), (65, 6), (65, 6)])
    sharing.amend({"Media-Component-Number": 1, **SHARES})
    wait_equal(radio.priorities, [(65, 5), (65, 5), (65, 6)])
    high.amend({"Media-Component-Number": 1, "Priority-Sharing-Indicator": 1})
    wait_equal(radio.priorities, [(65, 5), (65, 6), (65, 6)])
    high.amend({"Media-Component-Number": 1, **SHARES})
    wait_equal(radio.priorities, [(65, 5), (65, 5), (65, 6)])
    high.hang_up()
    wait_equal(radio.priorities, [(65, 6), (65, 6)])


@pytest.mark.parametrize("control, victim", [(OLDEST, 0), (LARGEST, 1), (NEWEST, 2)])
def test_preemption_control_chooses_who_makes_room_at_the_gateway(lab, radio, control, victim):
    lesser = [lab.af.call(radio, audio(rate)) for rate in (24_000, 64_000, 32_000)]
    lab.gateway.refuse_next()
    lab.mcptt.call(radio, avps=MCPTT | {"Pre-emption-Control-Info": control})

    assert lesser[victim].wait_aborted() == 2
    wait_equal(radio.qcis, [1, 1, 65])
    assert [call.aborted for call in lesser].count(True) == 1


def test_without_preemption_control_the_gateways_refusal_stands(lab, radio):
    lesser = lab.af.call(radio)
    lab.gateway.refuse_next()
    refusal = lab.mcptt.call(radio, avps=MCPTT, expect=4261).answer
    lab.settle(radio)
    assert (refusal["Retry-Interval"], lesser.aborted, radio.qcis()) == (30, False, [1])


def test_the_features_that_both_sides_have_are_agreed(lab, radio):
    def agreed(*lists):
        offer = [{"Vendor-Id": 10415, "Feature-List-ID": number, "Feature-List": bits}
                 for number, bits in lists]
        answer = lab.mcptt.call(radio, avps={"Supported-Features": offer}).answer
        return [(group["Feature-List-ID"], group["Feature-List"])
                for group in answer.all("Supported-Features")]

    ours = sum(1 << bit for bit in (0, 1, 2, 4, 5, 11, 17, 18, 21, 22))
    assert agreed((2, 0xFF), (1, 0xFFFFFFFF)) == [(1, ours)]
    assert agreed((1, 0b1011)) == [(1, 0b0011)]
    assert agreed() == []
