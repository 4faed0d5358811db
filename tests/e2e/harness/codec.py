"""A Diameter codec (RFC 6733 §3 and §4) that shares nothing with the daemon.

AVPs are written as a dict by name. A list repeats the AVP, a dict is a group, None leaves the AVP out,
bytes are sent as they are whatever the type, and a RawAvp under any key is sent exactly as given.
"""
import ipaddress
import struct
from dataclasses import dataclass
from pathlib import Path

BASE, GX, RX, RELAY = 0, 16777238, 16777236, 0xFFFFFFFF
TGPP = 10415
COMMANDS = {"CE": 257, "RA": 258, "AA": 265, "CC": 272, "AS": 274, "ST": 275, "DW": 280, "DP": 282}
REQUEST, PROXIABLE, ERROR, RETRANSMITTED = 0x80, 0x40, 0x20, 0x10
VENDOR_BIT, MANDATORY_BIT = 0x80, 0x40


@dataclass(frozen=True)
class Definition:
    name: str
    code: int
    vendor: int
    type: str
    mandatory: bool


def read_definitions():
    vendor = 0
    for line in Path(__file__).with_name("avps.txt").read_text().splitlines():
        words = line.partition("#")[0].split()
        if len(words) == 2:
            vendor = int(words[1])
        elif words:
            yield Definition(words[0], int(words[1]), vendor, words[2], "M" in words[3:])


BY_NAME = {definition.name: definition for definition in read_definitions()}
BY_CODE = {(definition.code, definition.vendor): definition for definition in BY_NAME.values()}


@dataclass
class RawAvp:
    """One AVP as it is on the wire. `length` overrides the true length."""
    code: int
    data: bytes = b""
    vendor: int = 0
    mandatory: bool = False
    length: int | None = None

    def encode(self):
        flags = (VENDOR_BIT if self.vendor else 0) | (MANDATORY_BIT if self.mandatory else 0)
        body = (struct.pack("!I", self.vendor) if self.vendor else b"") + self.data
        length = 8 + len(body) if self.length is None else self.length
        return struct.pack("!II", self.code, flags << 24 | length) + body + bytes(-len(body) % 4)

    @property
    def definition(self):
        unknown = Definition(f"AVP-{self.vendor}-{self.code}", self.code, self.vendor, "bytes", False)
        return BY_CODE.get((self.code, self.vendor), unknown)

    @property
    def name(self):
        return self.definition.name

    @property
    def value(self):
        return DECODERS[self.definition.type](self.data)


def encode_address(text):
    address = ipaddress.ip_address(text)
    return struct.pack("!H", 1 if address.version == 4 else 2) + address.packed


def encode_prefix(text):
    network = ipaddress.IPv6Network(text)
    return bytes([0, network.prefixlen]) + network.network_address.packed[:(network.prefixlen + 7) // 8]


ENCODERS = {
    "u32": lambda number: struct.pack("!I", number),
    "u64": lambda number: struct.pack("!Q", number),
    "text": str.encode,
    "bytes": str.encode,
    "ipv4": lambda text: ipaddress.IPv4Address(text).packed,
    "address": encode_address,
    "prefix": encode_prefix,
    "group": lambda members: Avps.of(members).encode(),
}
DECODERS = {
    "u32": lambda data: struct.unpack("!I", data)[0],
    "u64": lambda data: struct.unpack("!Q", data)[0],
    "text": lambda data: data.decode(errors="backslashreplace"),
    "bytes": bytes,
    "ipv4": lambda data: str(ipaddress.IPv4Address(data)),
    "address": lambda data: str(ipaddress.ip_address(data[2:])),
    "prefix": lambda data: f"{ipaddress.IPv6Address(data[2:].ljust(16, bytes(1)))}/{data[1]}",
    "group": lambda data: Avps.decode(data),
}


def avp(name, value):
    if isinstance(value, RawAvp):
        return value
    definition = BY_NAME[name]
    data = value if isinstance(value, bytes) else ENCODERS[definition.type](value)
    return RawAvp(definition.code, data, definition.vendor, definition.mandatory)


class Avps:
    """The AVPs of a message or a group, in order."""

    def __init__(self, raw=()):
        self.raw = list(raw)

    @staticmethod
    def of(members):
        if isinstance(members, Avps):
            return members
        return Avps(avp(name, value) for name, values in members.items() if values is not None
                    for value in (values if isinstance(values, list) else [values]))

    @staticmethod
    def decode(data):
        avps, offset = Avps(), 0
        while offset < len(data):
            code, word = struct.unpack_from("!II", data, offset)
            flags, length = word >> 24, word & 0xFFFFFF
            header = 12 if flags & VENDOR_BIT else 8
            if length < header or offset + length > len(data):
                raise ValueError(f"AVP {code} has the impossible length {length}")
            vendor = struct.unpack_from("!I", data, offset + 8)[0] if flags & VENDOR_BIT else 0
            payload = data[offset + header:offset + length]
            avps.raw.append(RawAvp(code, payload, vendor, bool(flags & MANDATORY_BIT)))
            offset += length + -length % 4
        return avps

    def encode(self):
        return b"".join(member.encode() for member in self.raw)

    def all(self, *path):
        """Every value at a path of names: `all("Charging-Rule-Remove", "Charging-Rule-Name")`."""
        assert path[0] in BY_NAME, f"add {path[0]} to avps.txt"
        values = [member.value for member in self.raw if member.name == path[0]]
        return [inner for group in values for inner in group.all(*path[1:])] if path[1:] else values

    def get(self, *path):
        """The first value at a path of names, or None."""
        return next(iter(self.all(*path)), None)

    def names(self):
        return [member.name for member in self.raw]

    def walk(self):
        """Every AVP at any depth."""
        for member in self.raw:
            yield member
            if member.definition.type == "group":
                yield from member.value.walk()

    def __getitem__(self, path):
        value = self.get(*path) if isinstance(path, tuple) else self.get(path)
        assert value is not None, f"no {path} in {self}"
        return value

    def __setitem__(self, name, values):
        """Replaces every AVP of this name, in the place of the first."""
        place = self.names().index(name) if name in self.names() else len(self.raw)
        self.raw = [member for member in self.raw if member.name != name]
        self.raw[place:place] = Avps.of({name: values}).raw

    def __contains__(self, name):
        return bool(self.all(name))

    def __repr__(self):
        return "{" + ", ".join(f"{member.name}: {describe(member)}" for member in self.raw) + "}"


def describe(member):
    try:
        return repr(member.value)
    except (ValueError, IndexError, struct.error):
        return "0x" + member.data.hex()


class Message(Avps):
    def __init__(self, command, application, flags, avps, hop_by_hop=0, end_to_end=0):
        super().__init__(Avps.of(avps).raw)
        self.command, self.application, self.flags = command, application, flags
        self.hop_by_hop, self.end_to_end = hop_by_hop, end_to_end

    @staticmethod
    def request(name, application, avps):
        """`Message.request("CCR", GX, {...})`"""
        flags = REQUEST | (0 if application == BASE else PROXIABLE)
        return Message(COMMANDS[name[:2]], application, flags, avps)

    @staticmethod
    def decode(data):
        first, second, application, hop_by_hop, end_to_end = struct.unpack_from("!5I", data)
        if first != 1 << 24 | len(data):
            raise ValueError(f"bad version or length in {data[:20].hex()}")
        return Message(second & 0xFFFFFF, application, second >> 24, Avps.decode(data[20:]),
                       hop_by_hop, end_to_end)

    def encode(self):
        body = super().encode()
        return struct.pack("!5I", 1 << 24 | 20 + len(body), self.flags << 24 | self.command,
                           self.application, self.hop_by_hop, self.end_to_end) + body

    def answer(self, avps):
        members = {"Session-Id": self.get("Session-Id"), **avps, "Proxy-Info": self.all("Proxy-Info")}
        return Message(self.command, self.application, self.flags & PROXIABLE, members,
                       self.hop_by_hop, self.end_to_end)

    @property
    def is_request(self):
        return bool(self.flags & REQUEST)

    @property
    def name(self):
        stem = next((stem for stem, code in COMMANDS.items() if code == self.command), str(self.command))
        return stem + ("R" if self.is_request else "A")

    @property
    def result(self):
        """Result-Code, or else Experimental-Result-Code."""
        return self.get("Result-Code") or self.get("Experimental-Result", "Experimental-Result-Code")

    def __repr__(self):
        return f"{self.name} {super().__repr__()}"


def result_avps(code):
    """The AVP that carries a result: 3GPP's own codes go in Experimental-Result."""
    if 4100 <= code < 5000 or code >= 5060:
        return {"Experimental-Result": {"Vendor-Id": TGPP, "Experimental-Result-Code": code}}
    return {"Result-Code": code}
