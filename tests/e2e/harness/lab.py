"""A daemon and its peers. Each peer connects when a test first uses it."""
from functools import cached_property

from .af import Af
from .gateway import Gateway
from .open5gs_gateway import Open5gsGateway
from .rest import Api


class Lab:
    def __init__(self, daemon):
        self.daemon = daemon
        self.peers = []

    def peer(self, kind, identity, address=None, **options):
        """A further peer, not yet connected, which is closed and checked when the test ends."""
        self.peers.append(kind(identity, address or self.daemon.address, **options))
        return self.peers[-1]

    @cached_property
    def api(self):
        """With an admin token."""
        return self.api_as("admin")

    def api_as(self, role, **scope):
        return Api(self.daemon.api_address, self.daemon.token(role, **scope))

    @cached_property
    def gateway(self):
        return self.peer(Gateway, "pgw.localdomain").connect()

    @cached_property
    def smf(self):
        """A gateway with the profile and the habits of Open5GS."""
        return self.peer(Open5gsGateway, "smf.localdomain").connect()

    @cached_property
    def af(self):
        return self.peer(Af, "af.localdomain").connect()

    @cached_property
    def pcscf(self):
        """An AF with the profile of Kamailio."""
        return self.peer(Af, "pcscf.localdomain").connect()

    @cached_property
    def mcptt(self):
        """An AF that is trusted with mission-critical claims."""
        return self.peer(Af, "mcptt.localdomain").connect()

    def settle(self, connection, af=None):
        """Returns once whatever the daemon had decided so far has reached the gateway and the AF."""
        for _ in range(2):  # An answer leaves before the requests of its own commit.
            connection.update({})
        (af or self.af).ping()

    def crash_and_restart(self):
        """kill -9, start again, and reconnect the peers, which have kept their state."""
        connected = [peer for peer in self.peers if peer.connected]
        self.daemon.kill()
        self.daemon.start()
        for peer in connected:
            peer.connect()

    def close(self):
        for peer in self.peers:
            peer.drop()
        self.daemon.stop()
        faults = [f"{peer.identity}: {fault}" for peer in self.peers for fault in peer.faults]
        assert not faults, "\n".join(faults)
