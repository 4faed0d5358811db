"""Responders and citizens in cells that are small enough to fill."""
from .af import MCPTT, audio, video
from .wait import wait_equal

SMALL_CELLS = {"extends": "public-safety", "capacity": {"retry_interval": "1 s"},
               "pools": [{"name": "cell", "each_cell": True, "bandwidth": "2 Mbit/s"}]}
MCVIDEO = {"MCVideo-Identifier": "mcvideo"}
NO_CAPACITY = 4261
STREAM = 250_000  # Eight of these fill a small cell.


def no_af_application(kind="mc-data", port=7000, **fields):
    """The body of an application whose rule is pushed."""
    flow = {"protocol": "udp", "remote": "192.0.2.9", "remote_ports": port}
    return {"type": kind, "flows": [flow], **fields}


class Scene:
    """Each agency is made when it is first named."""

    def __init__(self, lab):
        self.lab, self.api = lab, lab.api
        self.agencies = set()

    def agency(self, name, **fields):
        self.agencies.add(name)
        return self.api.put(f"/v1/agencies/{name}", {"name": name.title(), **fields})

    def user(self, name, agency="fire", **fields):
        if agency not in self.agencies:
            self.agency(agency)
        return self.api.put(f"/v1/users/{name}?wait=5s", {"agency": agency, "type": "primary", **fields})

    def device(self, user=None, category="gold", **options):
        """Attaches a listed device, with `user` signed in."""
        connection = self.lab.gateway.new_connection(**{"apn": "internet", **options})
        self.api.put(f"/v1/devices/{connection.imsi}", {"category": category})
        if user:
            self.api.put(f"/v1/users/{user}/devices/{connection.imsi}")
        assert self.lab.gateway.ask(connection.initial_ccr()).result == 2001
        return connection

    def responder(self, name, **fields):
        self.user(name, **fields)
        return self.device(name)

    def talker(self, name, **fields):
        """A responder's radio, in a push-to-talk call."""
        radio = self.responder(name, **fields)
        self.talk(radio)
        return radio

    def talk(self, device, avps=None, **options):
        return self.lab.mcptt.call(device, avps=MCPTT | (avps or {}), **options)

    def stream(self, device, **options):
        return self.lab.mcptt.call(device, video(STREAM), avps=MCVIDEO, **options)

    def incident(self, name, severity, **roles):
        return self.api.put(f"/v1/incidents/{name}?wait=5s",
                            {"type": name, "severity": severity, "assignments": roles})

    def raise_emergency(self, user):
        return self.api.put(f"/v1/users/{user}/responder-emergency?wait=5s")

    def raise_peril(self, user, *applications):
        return self.api.put(f"/v1/users/{user}/immediate-peril?wait=5s", {"applications": applications})

    def fill_with_citizens(self):
        """Returns their calls."""
        calls = [self.lab.af.call(self.lab.gateway.attach(), audio(50_000)) for _ in range(40)]
        self.lab.af.call(self.lab.gateway.attach(), audio(50_000), expect=NO_CAPACITY)
        return calls

    def fill_with_responders(self, count=8):
        """Another crew's mission-critical video, at a small incident. Returns their calls."""
        radios = {f"other{number}": self.responder(f"other{number}") for number in range(count)}
        self.incident("other", 4, **dict.fromkeys(radios, "operations"))
        return [self.stream(radio) for radio in radios.values()]

    def timeline(self, incident):
        return [entry["type"] for entry in self.api.get(f"/v1/incidents/{incident}/timeline")["items"]
                if entry["log"] == "events"]


def wait_dropped(calls, count):
    wait_equal(lambda: sum(call.aborted for call in calls), count)


def flags(rule):
    """(QCI, ARP, may pre-empt, can be pre-empted)"""
    return rule.qci, rule.arp, rule.may_preempt, rule.preemptable
