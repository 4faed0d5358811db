"""A stand-in for the SGW, the MME and the radio: GTPv2-C on S5 (TS 29.274), accepting every bearer."""
import queue
import socket
import struct
import threading
from dataclasses import dataclass

from harness import PATIENCE, location

PORT = 2123
CREATE_SESSION, DELETE_SESSION = 32, 36
CREATE_BEARER, UPDATE_BEARER, DELETE_BEARER = 95, 97, 99
IMSI, CAUSE, APN, AMBR, EBI, PAA, BEARER_QOS, RAT_TYPE = 1, 2, 71, 72, 73, 79, 80, 82
SERVING_NETWORK, TFT, ULI, F_TEID, BEARER_CONTEXT, PDN_TYPE, SELECTION_MODE = 83, 84, 86, 87, 93, 99, 128
SGW_USER_PLANE, SGW_CONTROL_PLANE = 4, 6
DEFAULT_BEARER = 5
PLMN = bytes.fromhex("00f110")


def element(kind, data, instance=0):
    return struct.pack("!BHB", kind, len(data), instance) + data


def elements(data):
    """{(type, instance): value}"""
    found = {}
    while data:
        kind, length, instance = struct.unpack_from("!BHB", data)
        found[kind, instance & 15], data = data[4:4 + length], data[4 + length:]
    return found


def packed_digits(digits):
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(high + low for low, high in zip(digits[::2], digits[1::2])))


ACCEPTED = element(CAUSE, bytes([16, 0]))


@dataclass
class BearerEvent:
    action: str
    bearer: int
    qci: int | None = None
    arp: int | None = None
    may_preempt: bool | None = None
    filters: int = 0

    @staticmethod
    def of(action, bearer, context):
        event = BearerEvent(action, bearer)
        if qos := context.get((BEARER_QOS, 0)):
            event.qci, event.arp, event.may_preempt = qos[1], qos[0] >> 2 & 15, not qos[0] & 0x40
        if template := context.get((TFT, 0)):
            event.filters = template[0] & 15
        return event


class Session:
    """A PDN connection. `next_event` gives what the SMF asked of its bearers, in order."""

    def __init__(self, imsi, teid):
        self.imsi, self.teid = imsi, teid
        self.ip = self.smf_teid = self.default_bearer = None
        self.bearers = {DEFAULT_BEARER}
        self.events = queue.Queue()

    def next_event(self):
        return self.events.get(timeout=PATIENCE)


class Sgw:
    def __init__(self, host, smf_host):
        self.host, self.smf = host, (smf_host, PORT)
        self.link = socket.socket(type=socket.SOCK_DGRAM)
        self.link.bind((host, PORT))
        self.sessions, self.responses, self.sequence = {}, queue.Queue(), 0
        threading.Thread(target=self.serve, daemon=True).start()

    def f_teid(self, interface, teid, instance):
        tunnel = struct.pack("!BI", 0x80 | interface, teid) + socket.inet_aton(self.host)
        return element(F_TEID, tunnel, instance)

    def send(self, kind, teid, sequence, body):
        header = struct.pack("!BBHII", 0x48, kind, 8 + len(body), teid, sequence << 8)
        self.link.sendto(header + body, self.smf)

    def ask(self, kind, teid, body):
        self.sequence += 1
        self.send(kind, teid, self.sequence, body)
        response = self.responses.get(timeout=PATIENCE)
        assert response[CAUSE, 0][0] == 16, f"the SMF answered with GTP cause {response[CAUSE, 0][0]}"
        return response

    def attach(self, imsi, apn):
        session = Session(imsi, len(self.sessions) + 1)
        self.sessions[session.teid] = session
        bearer = (element(EBI, bytes([DEFAULT_BEARER])) + self.f_teid(SGW_USER_PLANE, session.teid << 4, 2)
                  + element(BEARER_QOS, bytes([0x40 | 8 << 2, 9]) + bytes(20)))
        response = self.ask(CREATE_SESSION, 0, b"".join([
            element(IMSI, packed_digits(imsi)), element(ULI, b"\x18" + location()[1:]),
            element(SERVING_NETWORK, PLMN), element(RAT_TYPE, b"\x06"),
            self.f_teid(SGW_CONTROL_PLANE, session.teid, 0), element(APN, bytes([len(apn)]) + apn.encode()),
            element(SELECTION_MODE, b"\x00"), element(PDN_TYPE, b"\x01"), element(PAA, b"\x01" + bytes(4)),
            element(AMBR, struct.pack("!II", 50_000, 100_000)), element(BEARER_CONTEXT, bearer)]))
        session.ip = socket.inet_ntoa(response[PAA, 0][1:5])
        context = elements(response[BEARER_CONTEXT, 0])
        session.default_bearer = BearerEvent.of("create", DEFAULT_BEARER, context)
        return session

    def detach(self, session):
        self.ask(DELETE_SESSION, session.smf_teid, element(EBI, bytes([DEFAULT_BEARER])))

    def serve(self):
        handlers = {CREATE_BEARER: self.create, UPDATE_BEARER: self.update, DELETE_BEARER: self.delete}
        while data := self.link.recv(4096):
            if not data[0] & 0x08:  # An echo, which has no TEID.
                continue
            _, kind, _, teid, sequence = struct.unpack_from("!BBHII", data)
            session, body = self.sessions.get(teid), elements(data[12:])
            if kind in handlers:
                event, more = handlers[kind](session, body)
                context = element(BEARER_CONTEXT, element(EBI, bytes([event.bearer])) + ACCEPTED + more)
                self.send(kind + 1, session.smf_teid, sequence >> 8, ACCEPTED + context)
                session.events.put(event)
                continue
            if kind == CREATE_SESSION + 1 and (tunnel := body.get((F_TEID, 1)) or body.get((F_TEID, 0))):
                session.smf_teid = int.from_bytes(tunnel[1:5], "big")
            self.responses.put(body)

    def create(self, session, request):
        context = elements(request[BEARER_CONTEXT, 0])
        bearer = min(set(range(DEFAULT_BEARER, 16)) - session.bearers)
        session.bearers.add(bearer)
        tunnels = (self.f_teid(SGW_USER_PLANE, session.teid << 4 | bearer, 2)
                   + element(F_TEID, context[F_TEID, 1], 3))
        return BearerEvent.of("create", bearer, context), tunnels

    def update(self, session, request):
        context = elements(request[BEARER_CONTEXT, 0])
        return BearerEvent.of("update", context[EBI, 0][0], context), b""

    def delete(self, session, request):
        bearer = request[EBI, 1][0]
        session.bearers.discard(bearer)
        return BearerEvent("delete", bearer), b""
