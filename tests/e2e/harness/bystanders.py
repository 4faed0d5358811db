"""Those who must not notice what a test does to the daemon."""
from .af import MCPTT, SOS
from .wait import wait_equal

MEMORY_CAP = 384  # MiB


class Bystanders:
    """A responder in a call, and a citizen: two connections and one call."""

    def __init__(self, lab):
        self.lab = lab
        self.radio, self.phone = (lab.gateway.attach(ip=f"172.17.0.{host}") for host in (1, 2))
        lab.api.add_responder("bystander", self.radio.imsi)
        lab.mcptt.call(self.radio, avps=MCPTT)

    def get_through(self):
        """An emergency call, and an emergency over REST on a new connection."""
        call = self.lab.af.call(self.phone, avps=SOS)
        assert self.phone.priorities() == [(1, 3)]
        call.hang_up()
        wait_equal(self.phone.priorities, [])
        assert self.radio.priorities() == [(65, 6)]
        self.raise_emergency()
        self.lab.api.delete("/v1/users/bystander/responder-emergency")
        wait_equal(self.radio.priorities, [(65, 6)])
        assert "daemon.fault" not in self.lab.daemon.log

    def raise_emergency(self):
        self.lab.api.put("/v1/users/bystander/responder-emergency")
        wait_equal(self.radio.priorities, [(65, 1)])
