"""What the daemon has answered, and so what it, its store and the gateway must hold."""
from dataclasses import dataclass, field

from .af import Call, Medium

# QCI and ARP under the policy public-safety, whose rules are not asked: this is a second opinion.
QCI = {"voice": 1, "sos": 1, "mcptt": 65}
CITIZEN_ARP = {"voice": 14, "sos": 3}
RESPONDER_ARP = {"voice": 9, "mcptt": 6}
DISPATCHED_ARP = {"voice": 7, "mcptt": 4}


@dataclass
class Placed:
    kind: str
    call: Call
    medium: Medium


@dataclass
class Subscriber:
    """One device and its user. Each field changes only when an answer has come."""
    imsi: str
    user: str | None = None  # None for a citizen.
    connection: object = None
    calls: list = field(default_factory=list)
    orphans: list = field(default_factory=list)  # Calls whose connection has gone, yet to be hung up.
    in_danger: bool = False
    dispatched: bool = False
    doubt: object = None  # While a request is unanswered, the function that will settle it.

    def live_calls(self):
        return [placed for placed in self.calls if not placed.call.aborted]

    def arp(self, kind):
        if not self.user:
            return CITIZEN_ARP[kind]
        return 1 if self.in_danger else (DISPATCHED_ARP if self.dispatched else RESPONDER_ARP)[kind]

    def lose_connection(self):
        if self.connection:
            self.connection.forget()
        self.orphans += [placed.call for placed in self.calls]
        self.connection, self.calls = None, []


def promised(subscribers):
    attached = [each for each in subscribers if each.connection]
    calls = [(each, placed) for each in attached for placed in each.live_calls()]
    return {
        "counts in /v1/status": (len(attached), len(calls)),
        "rows in the store": (len(attached), len(calls)),
        "connections": sorted(each.connection.session_id for each in attached),
        "calls": sorted(placed.call.session_id for _, placed in calls),
        "users in danger": sorted(each.user for each in subscribers if each.in_danger),
        "incidents": sorted(f"at-{each.user}" for each in subscribers if each.dispatched),
        "rules at the gateway": sorted(
            (each.imsi, placed.medium.port, QCI[placed.kind], each.arp(placed.kind))
            for each, placed in calls),
        "default bearers at the gateway": sorted(
            (each.imsi, each.arp("mcptt" if each.user else "voice")) for each in attached)}


def device_port(rule):
    """Of a rule for one `Medium`, whose ports at the far end are the higher."""
    return min(int(word) for _, flow in rule.flows for word in flow.split()[3:] if word.isdigit())


def found(api, gateway, rows):
    def listed(path, member):
        return sorted(item[member] for item in api.walk(f"{path}?limit=1000"))

    connections = list(gateway.connections.values())
    return {
        "counts in /v1/status": api.counts(),
        "rows in the store": tuple(rows()),
        "connections": listed("/v1/connections", "session"),
        "calls": listed("/v1/calls", "session"),
        "users in danger": listed("/v1/emergencies", "id"),
        "incidents": [name for name in listed("/v1/incidents", "id") if name.startswith("at-")],
        "rules at the gateway": sorted((each.imsi, device_port(rule), rule.qci, rule.arp)
                                       for each in connections for rule in each.rules.values()),
        "default bearers at the gateway": sorted(
            (each.imsi, each.default_bearer.arp) for each in connections)}


def differences(expected, actual):
    """A line for each thing that is not as it was answered."""
    def describe(ours, theirs):
        if isinstance(ours, tuple):
            return f"{theirs}, not {ours}"
        return (f"missing {[item for item in ours if item not in theirs]}, "
                f"extra {[item for item in theirs if ours.count(item) < theirs.count(item)]}")

    return [f"{name}: {describe(ours, actual[name])}" for name, ours in expected.items()
            if ours != actual[name]]
