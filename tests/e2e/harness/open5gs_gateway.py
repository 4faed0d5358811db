"""A gateway with the habits of the Open5GS 2.8 SMF, which docs/open5gs.md lists.

Where the real SMF would abort, stall or silently lose a bearer, this one notes a fault, which fails the test.
"""
import time
from collections import Counter
from dataclasses import replace

from .codec import RELAY
from .gateway import TERMINATION, Connection, Gateway
from .rule import BOTH_WAYS, DOWNLINK, UPLINK, Rule, installs, removals

MAX_BEARERS = 3
MAX_CHANGES = 8
MAX_FLOWS = 14
MAX_FLOWS_PER_DIRECTION = 8
MAX_TEMPLATE_BYTES = 255
SIGNALLING_TIME = 0.02  # How long the radio side takes to create or delete a bearer.


def filter_bytes(description):
    """The size of a packet filter on GTP (TS 24.008 §10.5.6.12)."""
    _, _, protocol, *ends = description.split()
    sizes = [18 if ":" in word else 9 if "." in word else 5 if "-" in word else 3 if word.isdigit() else 0
             for word in ends]
    return 3 + (0 if protocol == "ip" else 2) + sum(sizes)


class Open5gsConnection(Connection):
    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.created_at, self.deleted_at = {}, {}

    def fault(self, text):
        self.gateway.faults.append(f"{self.session_id}: {text}")

    def update(self, avps):
        raise AssertionError("this SMF never sends a CCR-U")

    def detach(self):
        answer = self.gateway.ask(self.ccr(TERMINATION))
        self.forget()
        return answer

    def enforce(self, message):
        if message.name == "CCA" and message["CC-Request-Type"] != TERMINATION:
            self.enforce_session_settings(message)
            if not self.default_bearer or not self.ambr or not all(self.ambr):
                self.fault("a CCA-I needs Default-EPS-Bearer-QoS and an AMBR in both directions")
        for name in removals(message):
            if name in self.rules:
                self.require_settled(name)
                self.deleted_at[name] = time.monotonic()
                self.remove(name)
        for definition in installs(message):
            self.install(replace(Rule().changed_by(definition), flow_status=2))

    def require_settled(self, name):
        if time.monotonic() - self.created_at[name] < SIGNALLING_TIME:
            self.fault(f"{name} changed before its bearer was up, so bearer id 0 is sent")

    def install(self, wanted):
        if wanted.name in self.deleted_at:
            return self.fault(f"the name {wanted.name} is used again, so its bearer is lost")
        rule = self.change(wanted) if wanted.name in self.rules else self.create(wanted)
        if rule:
            self.check_flows(rule)
            self.rules = self.rules | {rule.name: rule}

    def create(self, wanted):
        now = time.monotonic()
        being_deleted = sum(now - moment < SIGNALLING_TIME for moment in self.deleted_at.values())
        if len(self.rules) + being_deleted >= MAX_BEARERS:
            return self.fault(f"{wanted.name} would be a fourth bearer, and is dropped silently")
        if not wanted.flows:
            return self.fault(f"{wanted.name} has no flows, and gets no bearer")
        self.created_at[wanted.name] = now
        return wanted

    def change(self, wanted):
        self.require_settled(wanted.name)
        held = self.rules[wanted.name]
        moved = any(new and new != old for new, old in zip(wanted.mbr + wanted.gbr, held.mbr + held.gbr))
        return replace(wanted if moved else held, flows=held.flows + wanted.flows)

    def check_flows(self, rule):
        flows = [(way, text) for direction, text in rule.flows
                 for way in ((DOWNLINK, UPLINK) if direction == BOTH_WAYS else [direction])]
        directions = Counter(direction for direction, _ in flows)
        if set(directions) - {DOWNLINK, UPLINK}:
            self.fault(f"{rule.name} has a flow with no direction")
        if len(flows) > MAX_FLOWS or max(directions.values()) > MAX_FLOWS_PER_DIRECTION:
            self.fault(f"{rule.name} has too many flows: {directions}")
        if 1 + sum(filter_bytes(text) for _, text in flows) > MAX_TEMPLATE_BYTES:
            self.fault(f"the filters of {rule.name} overflow a traffic flow template")
        if not all(text.startswith("permit out ") for _, text in rule.flows):
            self.fault(f"{rule.name} has a flow that is not `permit out`, which makes no filter")


class Open5gsGateway(Gateway):
    connection_type = Open5gsConnection

    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.delay = 0.002  # Long enough for overlapping RARs to be seen.

    def drop(self):
        super().drop()
        if self.connections:
            time.sleep(SIGNALLING_TIME)  # No real link comes back before the radio side is done.

    def on_answer(self, answer):
        advertised = answer.all("Auth-Application-Id") + answer.all("Acct-Application-Id")
        if answer.name == "CEA" and RELAY in advertised:
            self.faults.append("a peer that advertises relay is sent Gy")
        if answer.name == "CCA":
            if "Result-Code" not in answer:
                self.faults.append(f"stalls on a CCA without Result-Code: {answer}")
            self.faults += [f"stalls on the M bit of {member.name}" for member in answer.walk()
                            if member.mandatory and not member.definition.mandatory]
        super().on_answer(answer)

    def decide(self, connection, rar):
        if connection.unanswered > 0:
            connection.fault("overlapping RARs get a false 5002")
            return 5002, {}
        if len(installs(rar)) + len(removals(rar)) > MAX_CHANGES:
            connection.fault(f"more than {MAX_CHANGES} installs and removals in one RAR")
            return 5142, {}
        return super().decide(connection, rar)
