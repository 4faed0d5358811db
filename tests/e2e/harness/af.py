"""An application function (TS 29.214): a P-CSCF or an MCPTT server."""
import itertools
from dataclasses import dataclass, field

from .codec import RX
from .peer import Peer
from .wait import wait_for

AUDIO, VIDEO, DATA, APPLICATION, CONTROL = range(5)
FAR_END, FAR_END_V6 = "192.0.2.30", "2001:db8:2::30"
MCPTT = {"MCPTT-Identifier": "mcptt"}
SOS = {"Service-URN": "sos"}
port_numbers = itertools.cycle(range(10000, 30000, 2))


@dataclass
class Medium:
    """A Media-Component-Description. `avps` adds to or replaces its members."""
    type: int | None
    bit_rate: int | None
    avps: dict = field(default_factory=dict)
    number: int | None = None  # By default, its place in the request.
    rtcp: bool = False
    usage: int | None = None
    port: int = field(default_factory=lambda: next(port_numbers))

    def filters(self, device, offset=0):
        near = f"{device} {self.port + offset}"
        far = f"{FAR_END_V6 if ':' in device else FAR_END} {self.port + 30000 + offset}"
        return [f"permit out 17 from {far} to {near}", f"permit in 17 from {near} to {far}"]

    def describe(self, device, place):
        parts = [{"Flow-Number": 1, "Flow-Description": self.filters(device), "Flow-Usage": self.usage}]
        if self.rtcp:
            parts.append({"Flow-Number": 2, "Flow-Description": self.filters(device, 1), "Flow-Usage": 1})
        return {"Media-Component-Number": place if self.number is None else self.number,
                "Media-Sub-Component": parts, "Media-Type": self.type,
                "Max-Requested-Bandwidth-UL": self.bit_rate, "Max-Requested-Bandwidth-DL": self.bit_rate,
                "Flow-Status": 2, **self.avps}


def audio(bit_rate=32_000, **options):
    return Medium(AUDIO, bit_rate, **options)


def audio_with_flows(address, remote, count):
    """Audio with `count` flows in each direction, between ports of the device and `remote`."""
    parts = [{"Flow-Number": port, "Flow-Description": [f"permit out 17 from {remote} to {address} {port}",
                                                        f"permit in 17 from {address} {port} to {remote}"]}
             for port in range(2, 2 * count + 1, 2)]
    return audio(1000, avps={"Media-Sub-Component": parts})


def video(bit_rate=256_000, **options):
    return Medium(VIDEO, bit_rate, **options)


def signalling(**options):
    return Medium(CONTROL, None, **{"usage": 2, **options})


class Call:
    """An Rx session. The device is a gateway's connection, or an address."""

    def __init__(self, af, device):
        self.af, self.session_id = af, af.new_session_id()
        self.connection = None if isinstance(device, str) else device
        self.address = device if isinstance(device, str) else device.ip or device.ipv6.split("/")[0] + "1"
        self.answer = None  # The latest AAA.
        self.asr = None
        self.rars = []

    @property
    def result(self):
        return self.answer.result

    @property
    def aborted(self):
        return self.asr is not None

    def wait_aborted(self):
        """Returns the Abort-Cause."""
        return wait_for(lambda: self.asr, f"an ASR for {self.session_id}")["Abort-Cause"]

    def notices(self):
        """Each Specific-Action that the PCRF has reported."""
        return [action for rar in self.rars for action in rar.all("Specific-Action")]

    def aar(self, *media, avps=None):
        address = ({"Framed-IPv6-Prefix": f"{self.address}/128"} if ":" in self.address
                   else {"Framed-IP-Address": self.address})
        described = [medium.describe(self.address, place) for place, medium in enumerate(media, 1)]
        return self.af.session_request("AAR", RX, self.session_id, {
            "Media-Component-Description": described, **address, **(avps or {})})

    def update(self, *media, avps=None, expect=2001):
        answer = self.af.ask(self.aar(*media, avps=avps))
        assert expect in (None, answer.result), answer
        return answer

    def amend(self, *components, avps=None, expect=2001):
        """An update that holds only these Media-Component-Descriptions, and no address."""
        return self.update(expect=expect, avps={
            "Media-Component-Description": list(components), "Rx-Request-Type": 1,
            "Framed-IP-Address": None, "Framed-IPv6-Prefix": None, **(avps or {})})

    def termination(self, avps=None):
        return self.af.session_request("STR", RX, self.session_id, {"Termination-Cause": 1, **(avps or {})})

    def hang_up(self, avps=None, expect=2001):
        answer = self.af.ask(self.termination(avps))
        assert expect in (None, answer.result), answer
        return answer


class Af(Peer):
    applications = (RX,)

    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.calls = {}
        self.answers_requests = True  # False leaves every ASR and RAR unanswered.
        self.ends_aborted_calls = True  # False answers an ASR and sends no STR.

    def new_call(self, device):
        """A call that the PCRF has not been told of yet."""
        call = Call(self, device)
        self.calls[call.session_id] = call
        return call

    def call(self, device, *media, avps=None, expect=2001):
        """Sends an AAR, for audio unless media are given. `expect=None` accepts any result."""
        call = self.new_call(device)
        call.update(*(media or [audio()]), avps=avps, expect=expect)
        return call

    def on_answer(self, answer):
        if answer.name == "AAA" and (call := self.calls.get(answer.get("Session-Id"))):
            call.answer = answer

    def on_rar(self, rar):
        call = self.calls.get(rar["Session-Id"])
        if self.answers_requests:
            self.reply(rar, 2001 if call else 5002)
        if call:
            call.rars.append(rar)

    def on_asr(self, asr):
        call = self.calls.get(asr["Session-Id"])
        if self.answers_requests:
            self.reply(asr, 2001 if call else 5002)
            if call and self.ends_aborted_calls:
                self.send(call.termination({"Termination-Cause": 4}))
        if call:
            call.asr = asr
