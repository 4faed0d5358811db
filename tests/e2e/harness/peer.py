"""One Diameter node with one link. A thread reads the link and answers what the daemon asks."""
import contextlib
import itertools
import random
import socket
import threading
import time
import traceback
from concurrent.futures import Future

from .codec import BASE, TGPP, Message, result_avps
from .wait import PATIENCE, wait_for

REALM = "localdomain"


class Peer:
    applications = ()

    def __init__(self, identity, address, realm=REALM, tls=None):
        self.identity, self.address, self.realm, self.tls = identity, address, realm, tls
        self.state_id = int(time.time())
        self.received = []  # Every message from the other side, in order.
        self.faults = []  # What the other side did wrong. The test fails unless this is empty at its end.
        self.link = self.reader = self.cea = None
        self.waiting = {}
        self.sending = threading.Lock()
        self.numbers = itertools.count(random.randrange(1 << 30))

    def origin(self):
        return {"Origin-Host": self.identity, "Origin-Realm": self.realm}

    def new_session_id(self):
        return f"{self.identity};{self.state_id};{next(self.numbers)}"

    def session_request(self, name, application, session_id, avps):
        return Message.request(name, application, {
            "Session-Id": session_id, "Auth-Application-Id": application, **self.origin(),
            "Destination-Realm": REALM, **avps})

    def capabilities(self):
        return {
            **self.origin(), "Host-IP-Address": "127.0.0.1", "Vendor-Id": 0, "Product-Name": "test peer",
            "Origin-State-Id": self.state_id, "Supported-Vendor-Id": TGPP,
            "Vendor-Specific-Application-Id": [
                {"Vendor-Id": TGPP, "Auth-Application-Id": application} for application in self.applications]}

    def open(self):
        """Opens the link and sends nothing."""
        self.drop()
        link = socket.create_connection(self.address, timeout=PATIENCE)
        if self.tls:
            link = self.tls.wrap_socket(link, server_hostname="pcrf.localdomain")
        return self.adopt(link)

    def adopt(self, link):
        link.settimeout(None)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.link = link
        self.reader = threading.Thread(target=self.read, args=[link], daemon=True)
        self.reader.start()
        return self

    def connect(self, cer=None):
        """Opens the link and exchanges capabilities, trying again while the old link is being cleared."""
        def accepted():
            with contextlib.suppress(ConnectionError):
                self.cea = self.open().ask(cer or Message.request("CER", BASE, self.capabilities()))
                assert self.cea.result in (2001, 4003, 5012), self.cea
                return self.cea.result == 2001

        wait_for(accepted, f"{self.identity} to be let in")
        return self

    def drop(self):
        """Cuts the link with no goodbye."""
        if self.link:
            with contextlib.suppress(OSError):
                self.link.shutdown(socket.SHUT_RDWR)
            self.reader.join()
            self.link.close()
            self.link = None

    def restart(self):
        """Comes back as a node that has lost its state."""
        self.drop()
        self.state_id += 1
        return self.connect()

    @property
    def connected(self):
        return self.link is not None and self.reader.is_alive()

    def write(self, data):
        with self.sending:
            if not self.connected:
                raise ConnectionError(f"the link of {self.identity} is closed")
            self.link.sendall(data)

    def expect_answer(self, request):
        """Numbers a request, and returns a future of its answer. An End-to-End id that is set is kept."""
        request.hop_by_hop = next(self.numbers)
        request.end_to_end = request.end_to_end or request.hop_by_hop
        return self.waiting.setdefault(request.hop_by_hop, Future())

    def send(self, request):
        """Sends a request and returns a future of its answer."""
        answer = self.expect_answer(request)
        self.write(request.encode())
        return answer

    def ask(self, request):
        return self.send(request).result(PATIENCE)

    def ping(self):
        return self.ask(Message.request("DWR", BASE, self.origin()))

    def answer_to(self, request, code, avps):
        return request.answer({**self.origin(), **result_avps(code), **(avps or {})})

    def reply(self, request, code=2001, avps=None):
        with contextlib.suppress(OSError):
            self.write(self.answer_to(request, code, avps).encode())

    def requests(self, name):
        return [message for message in self.received if message.name == name]

    def read(self, link):
        with contextlib.suppress(OSError), link.makefile("rb") as stream:
            while len(header := stream.read(4)) == 4:
                length = int.from_bytes(header[1:], "big")
                if len(data := header + stream.read(max(length - 4, 0))) != length:
                    break
                self.receive(data)
        while self.waiting:
            self.waiting.popitem()[1].set_exception(ConnectionError(f"the link of {self.identity} closed"))

    def receive(self, data):
        try:
            message = Message.decode(data)
            self.received.append(message)
            if message.is_request:
                getattr(self, "on_" + message.name.lower())(message)
            elif answer := self.waiting.pop(message.hop_by_hop, None):
                self.on_answer(message)
                answer.set_result(message)
        except ConnectionError:
            pass
        except Exception:  # This thread has nobody to raise to.
            self.faults.append(f"cannot handle {data.hex()}: {traceback.format_exc()}")

    def on_answer(self, answer):
        """Sees each answer before whoever waits for it, and before any later request."""

    def on_cer(self, request):
        self.reply(request, avps=self.capabilities())

    def on_dwr(self, request):
        self.reply(request)

    def on_dpr(self, request):
        self.reply(request)
