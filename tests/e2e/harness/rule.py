"""A PCC rule as a gateway holds it (TS 29.212 §5.3.4). Rates are (uplink, downlink) in bit/s."""
from dataclasses import dataclass, replace

DOWNLINK, UPLINK, BOTH_WAYS = 1, 2, 3
ARP = "Allocation-Retention-Priority"


def rates(group, stem):
    return tuple(group.get(f"{stem}-{direction}") or 0 for direction in ("UL", "DL"))


@dataclass(frozen=True)
class Qos:
    qci: int | None = None
    arp: int | None = None
    may_preempt: bool = False
    preemptable: bool = True
    gbr: tuple = (0, 0)
    mbr: tuple = (0, 0)

    @staticmethod
    def fields(group):
        return dict(qci=group.get("QoS-Class-Identifier"), arp=group.get(ARP, "Priority-Level"),
                    may_preempt=group.get(ARP, "Pre-emption-Capability") == 0,
                    preemptable=group.get(ARP, "Pre-emption-Vulnerability") != 1,
                    gbr=rates(group, "Guaranteed-Bitrate"), mbr=rates(group, "Max-Requested-Bandwidth"))


@dataclass(frozen=True)
class Rule(Qos):
    name: str = ""
    flows: tuple = ()  # (Flow-Direction, Flow-Description)
    flow_status: int = 2
    precedence: int | None = None

    def changed_by(self, definition):
        """What a Charging-Rule-Definition leaves out stays as it was (TS 29.212 §4.5.2)."""
        changes = {"name": definition["Charging-Rule-Name"]}
        if flows := definition.all("Flow-Information"):
            changes["flows"] = tuple((flow.get("Flow-Direction"), flow["Flow-Description"]) for flow in flows)
        if "QoS-Information" in definition:
            changes |= Qos.fields(definition["QoS-Information"])
        for field, name in (("flow_status", "Flow-Status"), ("precedence", "Precedence")):
            if name in definition:
                changes[field] = definition[name]
        return replace(self, **changes)


def installs(message):
    return message.all("Charging-Rule-Install", "Charging-Rule-Definition")


def removals(message):
    return message.all("Charging-Rule-Remove", "Charging-Rule-Name")
