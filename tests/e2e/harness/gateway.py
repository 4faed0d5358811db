"""A gateway (PCEF) that follows TS 29.212 and keeps the rules of each connection."""
import ipaddress
import itertools
import struct
import threading

from .codec import GX
from .peer import Peer
from .rule import ARP, Qos, Rule, installs, rates, removals
from .wait import wait_for

INITIAL, UPDATE, TERMINATION = 1, 2, 3
ACTIVE, INACTIVE, TEMPORARILY_INACTIVE = 0, 1, 2
RESOURCE_ALLOCATION_FAILURE = 10
device_numbers = itertools.count(1)


def location(tracking_area=1, cell=0x19B01):
    """3GPP-User-Location-Info of type 130 (TAI and ECGI) in PLMN 001-01."""
    plmn = bytes.fromhex("00f110")
    return bytes([130]) + plmn + struct.pack("!H", tracking_area) + plmn + struct.pack("!I", cell)


def rule_report(names, status=INACTIVE, failure=RESOURCE_ALLOCATION_FAILURE):
    return {"Charging-Rule-Name": names, "PCC-Rule-Status": status,
            "Rule-Failure-Code": failure if status == INACTIVE else None}


class Connection:
    """A Gx session, and what the gateway enforces on it."""

    def __init__(self, gateway, imsi=None, apn="ims", ip="auto", ipv6=None, msisdn=None):
        number = next(device_numbers)
        self.gateway, self.apn, self.ipv6, self.msisdn = gateway, apn, ipv6, msisdn
        self.imsi = f"00101{9_000_000_000 + number}" if imsi is None else imsi
        self.ip = str(ipaddress.IPv4Address("10.45.0.1") + number) if ip == "auto" else ip
        self.session_id = gateway.new_session_id()
        self.request_numbers = itertools.count()
        self.rules = {}  # By name. Replaced, never changed in place, so that a test may read it at any time.
        self.default_bearer = self.ambr = self.release_cause = self.answer = None
        self.event_triggers = []
        self.rars = []
        self.unanswered = 0

    @property
    def result(self):
        return self.answer.result

    @property
    def rule(self):
        """The one rule of this connection."""
        rules = list(self.rules.values())
        assert len(rules) == 1, f"expected one rule, found {rules}"
        return rules[0]

    def qcis(self):
        return sorted(rule.qci for rule in self.rules.values())

    def priorities(self):
        """(QCI, ARP) of each rule."""
        return sorted((rule.qci, rule.arp) for rule in self.rules.values())

    def ccr(self, kind, avps=None):
        return self.gateway.session_request("CCR", GX, self.session_id, {
            "CC-Request-Type": kind, "CC-Request-Number": next(self.request_numbers), **(avps or {})})

    def initial_ccr(self, avps=None):
        return self.ccr(INITIAL, {
            "Subscription-Id": [{"Subscription-Id-Type": kind, "Subscription-Id-Data": data}
                                for kind, data in ((1, self.imsi), (0, self.msisdn)) if data],
            "Supported-Features": {"Vendor-Id": 10415, "Feature-List-ID": 1, "Feature-List": 11},
            "Network-Request-Support": 1, "Framed-IP-Address": self.ip, "Framed-IPv6-Prefix": self.ipv6,
            "IP-CAN-Type": 5, "RAT-Type": 1004,
            "QoS-Information": {"APN-Aggregate-Max-Bitrate-UL": 50_000_000,
                                "APN-Aggregate-Max-Bitrate-DL": 100_000_000},
            "Default-EPS-Bearer-QoS": {"QoS-Class-Identifier": 9, ARP: {
                "Priority-Level": 8, "Pre-emption-Capability": 1, "Pre-emption-Vulnerability": 0}},
            "3GPP-User-Location-Info": location(), "Called-Station-Id": self.apn, **(avps or {})})

    def update(self, avps):
        """Sends a CCR-U and returns the answer."""
        return self.gateway.ask(self.ccr(UPDATE, avps))

    def report(self, name, status=INACTIVE, failure=RESOURCE_ALLOCATION_FAILURE, trigger=None):
        """Reports the state of a rule. An inactive rule is gone from the gateway."""
        if status == INACTIVE:
            self.remove(name)
        report = rule_report(name, status, failure)
        return self.update({"Event-Trigger": trigger, "Charging-Rule-Report": report})

    def detach(self):
        answer = self.gateway.ask(self.ccr(TERMINATION, {"Termination-Cause": 1}))
        self.forget()
        return answer

    def forget(self):
        """Loses the session without telling the PCRF."""
        self.gateway.connections.pop(self.session_id, None)
        self.rules = {}

    def enforce(self, message):
        self.enforce_session_settings(message)
        rules = {name: rule for name, rule in self.rules.items() if name not in removals(message)}
        for definition in installs(message):
            name = definition["Charging-Rule-Name"]
            rules[name] = rules.get(name, Rule()).changed_by(definition)
        self.rules = rules

    def enforce_session_settings(self, message):
        if "Default-EPS-Bearer-QoS" in message:
            self.default_bearer = Qos(**Qos.fields(message["Default-EPS-Bearer-QoS"]))
        if "QoS-Information" in message:
            self.ambr = rates(message["QoS-Information"], "APN-Aggregate-Max-Bitrate")
        if "Session-Release-Cause" in message:
            self.release_cause = message["Session-Release-Cause"]
        self.event_triggers = message.all("Event-Trigger") or self.event_triggers

    def remove(self, name):
        self.rules = {other: rule for other, rule in self.rules.items() if other != name}


class Gateway(Peer):
    applications = (GX,)
    connection_type = Connection

    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.connections = {}
        self.delay = 0  # Seconds before each RAA.
        self.refusals = []
        self.held = None
        self.deciding = threading.RLock()

    def new_connection(self, *args, **options):
        """A connection that the PCRF has not been told of yet."""
        connection = self.connection_type(self, *args, **options)
        self.connections[connection.session_id] = connection
        return connection

    def attach(self, *args, avps=None, expect=2001, **options):
        """Sends a CCR-I. `imsi=""` and `ip=None` leave those out; `expect=None` accepts any result."""
        connection = self.new_connection(*args, **options)
        answer = self.ask(connection.initial_ccr(avps))
        assert expect in (None, answer.result), answer
        return connection

    def refuse_next(self, code=5142, failure=RESOURCE_ALLOCATION_FAILURE):
        """Answers the next RAR with this result and applies none of it. 5142 reports each rule as failed."""
        self.refusals.append((code, failure))

    def hold(self):
        """Leaves RARs unanswered, and collects them in `held`, until `release`."""
        self.held = []

    def wait_held(self, count=1):
        wait_for(lambda: len(self.held) >= count, f"{count} held RARs")

    def release(self):
        with self.deciding:
            held, self.held = self.held, None
            for rar in held:
                self.answer_rar(rar)

    def drop(self):
        super().drop()
        with self.deciding:
            self.held = None
            for connection in self.connections.values():
                connection.unanswered = 0

    def restart(self):
        for connection in list(self.connections.values()):
            connection.forget()
        return super().restart()

    def on_answer(self, answer):
        connection = self.connections.get(answer.get("Session-Id"))
        if answer.name != "CCA" or not connection:
            return
        connection.answer = connection.answer or answer
        if answer.result == 2001:
            connection.enforce(answer)

    def on_rar(self, rar):
        with self.deciding:
            if connection := self.connections.get(rar["Session-Id"]):
                connection.rars.append(rar)
                connection.unanswered += 1
            if self.held is not None:
                self.held.append(rar)
            elif self.delay:
                threading.Timer(self.delay, self.answer_rar, [rar]).start()
            else:
                self.answer_rar(rar)

    def answer_rar(self, rar):
        with self.deciding:
            connection = self.connections.get(rar["Session-Id"])
            if not connection:
                return self.reply(rar, 5002)
            connection.unanswered -= 1
            self.reply(rar, *self.decide(connection, rar))

    def decide(self, connection, rar):
        """Acts on a RAR, and returns the result and the further AVPs of its answer."""
        if not self.refusals:
            connection.enforce(rar)
            return 2001, {}
        code, failure = self.refusals.pop(0)
        names = [definition["Charging-Rule-Name"] for definition in installs(rar)]
        reported = code == 5142 and names
        return code, {"Charging-Rule-Report": rule_report(names, INACTIVE, failure) if reported else None}
