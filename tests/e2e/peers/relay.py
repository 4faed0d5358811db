"""freeDiameterd as a relay agent.

It ignores a loopback ListenOn and would listen on every interface, so here it listens on no port at all and
dials everyone: the daemon, and the test's peers.
"""
import contextlib

from .listener import Listener
from .process import Process, program


def connect_peer(identity, address, tls=False):
    security = "" if tls else "No_TLS;"
    return f'ConnectPeer = "{identity}" {{ ConnectTo = "{address[0]}"; Port = {address[1]}; {security} }};'


def opened(identity):
    return f"-> 'STATE_OPEN'\t'{identity}'"


@contextlib.contextmanager
def relay(identity, authority, pcrf_address, peers, tls=False):
    """Yields the process, with a link to each of `peers`. It needs a certificate even without TLS."""
    certificate, key = authority.issue(identity)
    config = authority.folder / f"{identity}.conf"
    with contextlib.ExitStack() as cleanup:
        listeners = {peer: cleanup.enter_context(Listener()) for peer in peers}
        config.write_text("\n".join([
            f'Identity = "{identity}"; Realm = "localdomain"; ListenOn = "192.0.2.1"; Port = 0; SecPort = 0;',
            "No_SCTP; TcTimer = 1; TLS_DH_Bits = 512;",
            f'TLS_Cred = "{certificate}", "{key}"; TLS_CA = "{authority.certificate}";',
            connect_peer("pcrf.localdomain", pcrf_address, tls),
            *(connect_peer(peer.identity, listener.address) for peer, listener in listeners.items())]))
        process = cleanup.enter_context(Process(
            [program("stdbuf"), "-oL", program("freeDiameterd"), "-c", config], config.with_suffix(".log")))
        for peer, listener in listeners.items():
            listener.accept(peer)
            process.wait_log(opened(peer.identity))
        yield process
