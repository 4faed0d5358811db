"""A TCP relay on loopback that can be cut."""
import contextlib
import socket
import threading
import time

from .daemon import free_address
from .wait import wait_for


class Cable:
    """Whoever connects to `address` reaches `target`."""

    def __init__(self, target):
        self.target = target
        self.listener = socket.create_server(free_address())
        self.address = self.listener.getsockname()
        self.whole = threading.Event()
        self.whole.set()
        self.refusing = False
        self.delay = 0  # Seconds, each way.
        self.trigger = None
        self.ends = set()
        self.links, self.last_link = 0, None  # How many have come, and the last that gets through.
        threading.Thread(target=self.accept, daemon=True).start()

    def cut(self):
        """Silence: bytes, new links and closes all wait, and arrive once it is mended."""
        self.whole.clear()

    def cut_after(self, count):
        """Is cut when one more than so many further links come."""
        self.last_link = self.links + count

    def cut_at(self, text):
        """Is cut just before these bytes would pass."""
        self.trigger = text

    def wait_held(self):
        wait_for(lambda: not self.whole.is_set(), "the cable to be cut")

    def refuse(self):
        """Closes each link, and each new one at once."""
        self.refusing = True
        hang_up(*self.ends.copy())
        self.whole.set()

    def mend(self):
        self.refusing = False
        self.whole.set()

    def close(self):
        self.refuse()
        hang_up(self.listener)

    def accept(self):
        with self.listener, contextlib.suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                if self.links == self.last_link:
                    self.cut()
                self.links += 1
                threading.Thread(target=self.serve, args=[near], daemon=True).start()

    def serve(self, near):
        self.whole.wait()
        with near, contextlib.suppress(OSError), socket.create_connection(self.target) as far:
            self.ends |= {near, far}
            if self.refusing:
                hang_up(near, far)
            back = threading.Thread(target=self.carry, args=[far, near], daemon=True)
            back.start()
            self.carry(near, far)
            back.join()
            self.ends -= {near, far}

    def carry(self, source, sink):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                if (trigger := self.trigger) and trigger in data:
                    self.trigger = None
                    self.cut()
                if self.delay:
                    time.sleep(self.delay)
                self.whole.wait()
                sink.sendall(data)
        self.whole.wait()
        hang_up(sink)


def hang_up(*ends):
    for end in ends:
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
