"""What lies between the nodes, their store and their peers. `place` puts a node there."""
import contextlib
import itertools
import os
import subprocess

from .cable import Cable
from .daemon import endpoint
from .wait import wait_for


class Direct:
    """Loopback, with nothing to cut."""

    def place(self, node, database):
        node.write_settings({"store": database.url()})

    def mend(self):
        pass

    def close(self):
        pass


class Cabled:
    """Loopback, through relays. A node's `cables` lead to its `store`, from its `siblings`, and from the test
    to its `diameter` and `api`."""

    def __init__(self):
        self.nodes = []

    def place(self, node, database):
        cables = node.cables = {"store": Cable(database.server.address), "siblings": Cable(node.api_address),
                                "diameter": Cable(node.address), "api": Cable(node.api_address)}
        node.address, node.api_address = cables["diameter"].address, cables["api"].address
        node.write_settings({"store": database.url(cables["store"].address),
                             "cluster": {"advertise": f"http://{endpoint(cables['siblings'].address)}"}})
        self.nodes.append(node)

    def cut_store(self, node):
        node.cables["store"].cut()

    def cut_siblings(self):
        for node in self.nodes:
            node.cables["siblings"].cut()

    def cut_off(self, node):
        self.cut_siblings()
        for cable in node.cables.values():
            cable.cut()

    def cables(self):
        return [cable for node in self.nodes for cable in node.cables.values()]

    def mend(self):
        for cable in self.cables():
            cable.mend()

    def close(self):
        for cable in self.cables():
            cable.close()


class Namespaces:
    """Each node has a network namespace, with a veth to each of two bridges: one for the store, and one for
    peers and siblings. The test must be in a namespace of its own, where the bridges are made."""

    SUBNETS = {"store": "192.0.2", "service": "198.51.100"}
    STORE_ADDRESS = ("192.0.2.1", 5432)

    @staticmethod
    def are_allowed():
        as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
        trial = "ip link add name one type veth peer name two && ip link add name three type bridge"
        return subprocess.run(["unshare", "--net", *as_root, "sh", "-c", trial], env=with_sbin(),
                              capture_output=True).returncode == 0

    def __init__(self):
        self.holders, self.down = [], []
        self.numbers = itertools.count(2)
        for bridge, subnet in self.SUBNETS.items():
            # Without an address of its own, a bridge would take another with each port that comes.
            ip(f"link add name {bridge} address 02:00:00:00:00:01 up type bridge",
               f"address add {subnet}.1/24 dev {bridge}")

    def place(self, node, database):
        node.number = number = next(self.numbers)
        holder = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE)
        self.holders.append(holder)
        space = f"/proc/{holder.pid}/ns/net"
        wait_for(lambda: os.readlink(space) != os.readlink("/proc/self/ns/net"), "a namespace")
        node.prefix = ["nsenter", f"--net={space}"]
        for bridge, subnet in self.SUBNETS.items():
            ip(f"link add name {bridge}{number} master {bridge} up type veth "
               f"peer name {bridge} netns {holder.pid}")
            ip(f"address add {subnet}.{number}/24 dev {bridge}", f"link set {bridge} up", prefix=node.prefix)
        host = f"{self.SUBNETS['service']}.{number}"
        node.address, node.api_address = (host, 3868), (host, 8080)
        node.write_settings({"store": database.url(), "diameter": {"listen": [endpoint(node.address)]},
                             "api": {"listen": endpoint(node.api_address)}})

    def cut_store(self, node):
        self.pull(f"store{node.number}")

    def cut_off(self, node):
        self.pull(*(f"{bridge}{node.number}" for bridge in self.SUBNETS))

    def pull(self, *links):
        ip(*(f"link set {link} down" for link in links))
        self.down += links

    def mend(self):
        ip(*(f"link set {link} up" for link in self.down))
        self.down = []

    def close(self):
        """A namespace, and its links, go with its last process."""
        for holder in self.holders:
            with contextlib.suppress(OSError):
                holder.communicate()


def with_sbin():
    return os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin"}


def ip(*commands, prefix=()):
    subprocess.run([*prefix, "ip", "-batch", "-"], input="".join(f"{line}\n" for line in commands), text=True,
                   env=with_sbin(), check=True)
