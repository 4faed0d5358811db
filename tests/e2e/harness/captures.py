"""Messages recorded from the Open5GS 2.8 SMF and from Kamailio 5.6.3."""
from pathlib import Path

from .codec import Message

FOLDER = Path(__file__).parents[1] / "captures"


def capture(name):
    """`capture("kamailio/aar_voice")`"""
    return Message.decode(bytes.fromhex((FOLDER / f"{name}.hex").read_text()))
