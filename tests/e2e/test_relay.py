"""freeDiameterd relays between the daemon and its peers, in clear and over TLS."""
import contextlib

import pytest

from harness import MCPTT, Af, Gateway, endpoint, free_address, wait_equal
from peers.certificates import Authority
from peers.relay import opened, relay

ORIGINS = [{"identity": "pgw.site", "role": "gateway"},
           {"identity": "mcptt.site", "role": "af", "mission_critical": True},
           {"identity": "af.site", "role": "af"}]


class Site:
    """A gateway and three AFs, one of them not listed, that reach the daemon only through a relay."""

    def __init__(self, start_lab, folder, tls):
        self.authority, self.tls, self.address = Authority(folder / "relays"), tls, free_address()
        certificate, key = self.authority.issue("pcrf.localdomain")
        self.lab = start_lab(
            peers=[{"identity": identity, "role": "agent", "origins": ORIGINS, "require_tls": tls}
                   for identity in ("dra1.localdomain", "dra2.localdomain")],
            settings={"diameter": {
                "listen": [("tls://" if tls else "") + endpoint(self.address)],
                "tls": {"certificate": certificate, "key": key, "ca": self.authority.certificate}}})
        self.gateway = self.lab.peer(Gateway, "pgw.site", realm="site")
        self.mcptt, self.af, self.stranger = (
            self.lab.peer(Af, f"{name}.site", realm="site") for name in ("mcptt", "af", "stranger"))

    @contextlib.contextmanager
    def relay(self, name="dra1"):
        with relay(f"{name}.localdomain", self.authority, self.address, self.lab.peers, self.tls) as process:
            process.wait_log(opened("pcrf.localdomain"))
            yield process


@pytest.mark.parametrize("tls", [False, True], ids=["clear", "TLS"])
def test_a_call_through_a_relay(start_lab, tmp_path, tls):
    site = Site(start_lab, tmp_path, tls)
    with site.relay() as process:
        assert ("Connected to 'pcrf.localdomain' (TCP,TLS," in process.log) == tls
        radio = site.gateway.attach()
        site.lab.api.add_responder("ann", radio.imsi)
        proxy = {"Proxy-Host": "edge.site", "Proxy-State": b"state"}
        call = site.mcptt.call(radio, avps={**MCPTT, "Proxy-Info": proxy})
        assert call.answer["Proxy-Info", "Proxy-State"] == b"state"
        assert radio.priorities() == [(65, 6)]
        assert radio.rars[0]["Route-Record"] == "pcrf.localdomain"

        site.lab.api.put("/v1/users/ann/responder-emergency")
        wait_equal(radio.priorities, [(65, 1)])
        radio.detach()
        call.wait_aborted()
        wait_equal(site.lab.api.counts, (0, 0))


def test_trust_goes_with_the_origin_and_not_with_the_relay(start_lab, tmp_path):
    site = Site(start_lab, tmp_path, tls=False)
    with site.relay():
        radio = site.gateway.attach()
        site.lab.api.add_responder("ann", radio.imsi)
        assert site.stranger.call(radio, expect=None).result != 2001
        site.af.call(radio, avps=MCPTT)
        assert radio.qcis() == [1]


def test_a_second_relay_takes_over_with_what_was_missed(start_lab, tmp_path):
    site = Site(start_lab, tmp_path, tls=False)
    with site.relay("dra1"):
        radio = site.gateway.attach()
        site.lab.api.add_responder("ann", radio.imsi)
        call = site.mcptt.call(radio, avps=MCPTT)
    site.lab.api.put("/v1/incidents/fire-1", {"type": "structure-fire", "severity": 1})
    site.lab.api.put("/v1/incidents/fire-1/assignments/ann", {"role": "command"})

    with site.relay("dra2"):
        wait_equal(radio.priorities, [(65, 3)])
        call.hang_up()
        wait_equal(radio.qcis, [])
