"""What docs/mcptt.md promises a mission-critical server."""
from harness import MCPTT, Medium, audio, signalling, video
from harness.af import APPLICATION, DATA


def icsi(service):
    return {"AF-Application-Identifier": f"urn:urn-7:3gpp-service.ims.icsi.{service}"}


CLAIMS = [
    (MCPTT, audio(), 65, 6),
    (icsi("mcptt"), audio(), 65, 6),
    (MCPTT, Medium(APPLICATION, 2000), 69, 6),
    (MCPTT, signalling(), 69, 6),
    (MCPTT, Medium(None, 32_000), 65, 6),
    (MCPTT, Medium(None, 2000, usage=2), 69, 6),
    ({**MCPTT, "Reservation-Priority": 7}, audio(), 65, 6),
    ({**MCPTT, "Reservation-Priority": 8}, audio(), 65, 5),
    ({"MCVideo-Identifier": "mcvideo"}, video(), 67, 8),
    (icsi("mcvideo"), video(), 67, 8),
    (icsi("mcdata"), Medium(DATA, 50_000), 70, 7),
    ({"MPS-Identifier": "mps"}, audio(), 1, 8),
]


def test_each_claim_gets_its_qci_and_arp_only_from_a_trusted_server(lab):
    imsi = "001010000000001"
    lab.api.add_responder("ann", imsi)
    for claim, medium, qci, arp in CLAIMS:
        trusted, untrusted = lab.gateway.attach(imsi), lab.gateway.attach(imsi)
        lab.mcptt.call(trusted, medium, avps=claim)
        lab.af.call(untrusted, medium, avps=claim)
        assert trusted.priorities() == [(qci, arp)], claim
        assert untrusted.rule.qci < 65 and untrusted.priorities() != trusted.priorities(), claim


def test_a_device_with_nobody_signed_in(lab):
    radio = lab.gateway.attach()
    lab.mcptt.call(radio, avps=MCPTT)
    assert radio.priorities() == [(65, 9)]
