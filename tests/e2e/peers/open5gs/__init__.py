"""The SMF and UPF of an existing Open5GS build, at the addresses that Open5GS uses by default."""
import contextlib

import yaml

from ..process import Process
from .sgw import Sgw

SGW, SMF, UPF, PCRF = "127.0.0.3", "127.0.0.4", "127.0.0.7", "127.0.0.9"
POOL = [{"subnet": "10.45.0.0/16", "gateway": "10.45.0.1"}]
DICTIONARIES = "rfc5777", "mip6i", "nasreq", "nas_mipv6", "dcca", "dcca_3gpp"


def find(build, name):
    """A file in a meson build folder or under an installation prefix."""
    found = [path for path in build.rglob(name) if path.is_file()]
    assert found, f"{build} holds no {name}"
    return found[0]


def server(address):
    return {"server": [{"address": address}]}


def diameter_settings(build):
    """Open5GS's own smf.conf, less the listeners for TLS and SCTP."""
    return "\n".join([
        f'Identity = "smf.localdomain"; Realm = "localdomain"; ListenOn = "{SMF}";',
        "SecPort = 0; No_SCTP; NoRelay;",
        *(f'LoadExtension = "{find(build, f"dict_{name}.fdx")}";' for name in DICTIONARIES),
        f'ConnectPeer = "pcrf.localdomain" {{ ConnectTo = "{PCRF}"; No_TLS; }};\n'])


def start(build, folder, name, settings):
    config = folder / f"{name}.yaml"
    config.write_text(yaml.safe_dump({"logger": {"level": "info"}, "global": {}, name: settings}))
    return Process([find(build, f"open5gs-{name}d"), "-c", config], folder / f"{name}.log")


@contextlib.contextmanager
def core_network(build, folder):
    """Yields an SGW that is connected to the SMF. Call it only in a network namespace of its own."""
    (folder / "smf.conf").write_text(diameter_settings(build))
    upf_settings = {"pfcp": server(UPF), "gtpu": server(UPF), "session": POOL}
    smf_settings = {"pfcp": server(SMF) | {"client": {"upf": [{"address": UPF}]}}, "gtpc": server(SMF),
                    "gtpu": server(SMF), "session": POOL, "dns": ["192.0.2.53"], "mtu": 1400,
                    "freeDiameter": str(folder / "smf.conf")}
    with start(build, folder, "upf", upf_settings) as upf:
        upf.wait_log("UPF initialize...done")
        with start(build, folder, "smf", smf_settings) as smf:
            smf.wait_log("PFCP associated")
            smf.wait_log("CONNECTED TO 'pcrf.localdomain'")
            yield Sgw(SGW, SMF)
            assert smf.child.poll() is None and upf.child.poll() is None, "Open5GS has crashed"
