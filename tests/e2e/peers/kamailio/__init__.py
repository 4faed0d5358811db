"""Kamailio as a P-CSCF, with SIPp on both sides of it. None of it needs privileges."""
import contextlib
import os
import shutil
import socket
import sys
import tempfile
import uuid
from dataclasses import dataclass
from pathlib import Path
from string import Template

from harness import endpoint, free_address, wait_for
from harness.af import FAR_END, FAR_END_V6

from ..process import IN_OWN_NETWORK, Process, program

HERE = Path(__file__).parent
SIP_PORT = 15060


def own_address():
    return free_address()[0], SIP_PORT


def bare_request(method, target, source, call_id):
    return (f"{method} sip:{endpoint(target)} SIP/2.0\r\n"
            f"Via: SIP/2.0/UDP {endpoint(source)};branch=z9hG4bK{uuid.uuid4().hex}\r\n"
            f"From: <sip:test@ims.test>;tag=t\r\nTo: <sip:test@ims.test>\r\nCall-ID: {call_id}\r\n"
            f"CSeq: 1 {method}\r\nMax-Forwards: 1\r\nContent-Length: 0\r\n\r\n").encode()


@contextlib.contextmanager
def send_request(method, target, call_id="test"):
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.settimeout(0.2)
        link.connect(target)
        link.send(bare_request(method, target, link.getsockname(), call_id))
        yield link


class Kamailio(Process):
    def __init__(self, pcrf_address, log_file):
        kamailio = program("kamailio")
        self.address = own_address()
        self.folder = Path(tempfile.mkdtemp(prefix="kamailio-"))
        self.configure(pcrf_address)
        unprivileged = {}
        if os.geteuid() == 0 and not IN_OWN_NETWORK:
            shutil.chown(self.folder, "nobody")
            unprivileged = {"user": "nobody", "group": "nogroup", "extra_groups": []}
        super().__init__([kamailio, "-DD", "-E", "-m", 32, "-f", self.folder / "kamailio.cfg",
                          "-Y", self.folder, "-w", self.folder], log_file, **unprivileged)

    def configure(self, pcrf_address):
        host = self.address[0]
        cdp = Template((HERE / "cdp.xml").read_text()).substitute(
            pcrf_ip=pcrf_address[0], pcrf_port=pcrf_address[1], pcscf_ip=host)
        files = {
            "kamailio.cfg": (HERE / "kamailio.cfg").read_text(),
            "cdp.xml": cdp,
            "addresses.cfg": f'listen=udp:{endpoint(self.address)}\n#!define PCSCF_IP "{host}"\n'
                             f'#!define PCSCF_URI "sip:{endpoint(self.address)}"\n'
                             f'#!define CDP_XML "{self.folder}/cdp.xml"\n'}
        for name, text in files.items():
            (self.folder / name).write_text(text)
            (self.folder / name).chmod(0o644)

    def has_rx(self):
        assert self.child.poll() is None, f"Kamailio ended:\n{self.log}"
        with contextlib.suppress(OSError), send_request("OPTIONS", self.address) as link:
            return link.recv(2000).startswith(b"SIP/2.0 200")

    def wait_for_rx(self):
        wait_for(self.has_rx, "Kamailio's Rx link")

    def close(self):
        super().close()
        shutil.rmtree(self.folder)


class Sipp(Process):
    """One side of one call."""

    def __init__(self, name, xml, folder, address, call_id, arguments):
        self.address, self.call_id, self.steps = address, call_id, folder / f"{name}.steps"
        scenario = folder / f"{name}.xml"
        scenario.write_text(f'<?xml version="1.0"?>\n<scenario name="{name}">\n{xml}</scenario>\n')
        host, port = address
        super().__init__([program("sipp"), *arguments, "-sf", scenario, "-i", host, "-p", port, "-bind_local",
                          "-ci", host, "-cp", port + 1, "-mi", host, "-mp", port + 2, "-cid_str", call_id,
                          "-m", 1, "-r", 1000, "-nostdin", "-timeout", "60s", "-timeout_error",
                          "-trace_logs", "-log_file", self.steps], folder / f"{name}.log", cwd=folder)

    def is_listening(self):
        host, port = self.address
        number = int.from_bytes(socket.inet_aton(host), sys.byteorder)
        return f" {number:08X}:{port:04X} " in Path("/proc/net/udp").read_text()

    def has_reached(self, step):
        return self.steps.exists() and step in self.steps.read_text()


@dataclass
class Dialog:
    caller: Sipp
    far_end: Sipp

    def wait_step(self, number=1):
        step = f"step {number}"
        wait_for(lambda: self.caller.has_reached(step) and self.far_end.has_reached(step), step)

    def go_on(self):
        with send_request("MESSAGE", self.caller.address, self.caller.call_id):
            pass


@contextlib.contextmanager
def play(scenario, kamailio, folder, device, caller_address=None):
    """Yields the dialog, and then requires that the scenario reaches its end."""
    call_id, far_address = uuid.uuid4().hex, own_address()
    family, far = ("IP6", FAR_END_V6) if ":" in device else ("IP4", FAR_END)
    keys = ["-key", "near_address", f"{family} {device}", "-key", "far_address", f"{family} {far}",
            "-key", "far_uri", f"sip:{endpoint(far_address)}"]
    with Sipp("far-end", scenario.far_end(), folder, far_address, call_id, keys) as far_end:
        wait_for(far_end.is_listening, "the far end to listen")
        with Sipp("caller", scenario.caller(), folder, caller_address or own_address(), call_id,
                  [endpoint(kamailio.address), *keys]) as caller:
            yield Dialog(caller, far_end)
            if scenario.has_fixed_ending:
                assert caller.wait() == 0, "the caller's SIP did not go as scripted"
                # On a busy machine, the far end of a call that Kamailio cuts may be left without its BYE.
                assert scenario.ending == "cut" or far_end.wait() == 0, "the far end did not follow"
