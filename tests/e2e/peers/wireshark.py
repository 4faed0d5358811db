"""Wireshark's dissector as a second reader of Diameter messages."""
import subprocess
from xml.etree import ElementTree

from .process import program

WARNING = 0x00600000


def dissect(messages, folder):
    """Returns, for each message, a list of what tshark finds wrong with it."""
    capture = folder / "messages.pcap"
    dump = "".join(f"0 {message.hex(' ')}\n" for message in messages)
    subprocess.run([program("text2pcap"), "-q", "-T", "3868,3868", "-", capture], input=dump, text=True,
                   check=True, capture_output=True)
    pdml = subprocess.run([program("tshark"), "-n", "-r", capture, "-T", "pdml"], check=True,
                          capture_output=True).stdout
    return [list(complaints(packet)) for packet in ElementTree.fromstring(pdml).iter("packet")]


def complaints(packet):
    if packet.find("proto[@name='diameter']") is None:
        yield "not Diameter"
    for node in packet.iter():
        name, label = node.get("name", ""), node.get("showname", "")
        if name.startswith("_ws.malformed") or name.startswith("diameter") and "Unknown" in label:
            yield label
        if name == "_ws.expert" and int(node.find("*[@name='_ws.expert.severity']").get("show")) >= WARNING:
            yield label
