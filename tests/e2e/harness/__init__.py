"""What end-to-end tests are written with. See ../README.md."""
from .af import MCPTT, SOS, Af, Medium, audio, signalling, video
from .codec import BASE, GX, RX, Avps, Message, RawAvp
from .daemon import ROOT, Daemon, bluelight, endpoint, free_address
from .gateway import Gateway, location
from .peer import Peer
from .rest import Api
from .traffic import Traffic
from .wait import PATIENCE, wait_equal, wait_for

__all__ = [
    "Af", "Api", "Avps", "BASE", "Daemon", "GX", "Gateway", "MCPTT", "Medium", "Message", "PATIENCE", "Peer",
    "ROOT", "RX", "RawAvp", "SOS", "Traffic", "audio", "bluelight", "endpoint", "free_address", "location",
    "signalling", "video", "wait_equal", "wait_for",
]
