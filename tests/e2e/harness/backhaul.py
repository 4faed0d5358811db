"""The link between a site and its centre: a TCP relay on loopback that a test can cut."""
import contextlib
import math
import selectors
import socket
import threading

from .daemon import endpoint, free_address

WORK = b"POST /v1/sites/"


class Backhaul:
    """`cut` ends every connection and each new one, until `mend`. With `silent` set, bytes vanish instead.
    While `answers_to_lose` is above zero, work reaches the centre and its answer never arrives.
    A request or an answer that is longer than `longest_message` never ends, as on a link too slow for it."""

    def __init__(self, target):
        self.target, self.address = target, free_address()
        self.url = f"http://{endpoint(self.address)}"
        self.up, self.silent, self.answers_to_lose = True, False, 0
        self.longest_message, self.lengths = math.inf, {}
        self.downstream = bytearray()
        self.listener = socket.create_server(self.address)
        self.selector = selectors.DefaultSelector()
        self.selector.register(self.listener, selectors.EVENT_READ)
        self.partners, self.sites, self.doomed = {}, set(), set()
        self.lock, self.closing = threading.Lock(), False
        self.thread = threading.Thread(target=self.run, daemon=True)
        self.thread.start()

    def cut(self):
        with self.lock:
            self.up = False
            for end in list(self.sites):
                self.hang_up(end)

    def mend(self):
        self.up, self.silent = True, False

    def close(self):
        self.closing = True
        self.thread.join()
        self.cut()
        self.selector.close()
        self.listener.close()

    def run(self):
        while not self.closing:
            for key, _ in self.selector.select(0.02):
                with self.lock:
                    if key.fileobj is self.listener:
                        self.accept()
                    elif key.fileobj in self.partners:
                        self.relay(key.fileobj)

    def accept(self):
        site, _ = self.listener.accept()
        centre = None
        with contextlib.suppress(OSError):
            centre = self.up and socket.create_connection(self.target)
        if not centre:
            return site.close()
        self.sites.add(site)
        self.partners |= {site: centre, centre: site}
        for end in (site, centre):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.selector.register(end, selectors.EVENT_READ)

    def relay(self, end):
        with contextlib.suppress(OSError):
            if (data := end.recv(1 << 16)) and end not in self.doomed:
                if end not in self.sites:
                    self.downstream += data
                elif data.startswith(WORK) and self.answers_to_lose > 0:
                    self.answers_to_lose -= 1
                    self.doomed.add(self.partners[end])
                self.lengths |= {end: self.lengths.get(end, 0) + len(data), self.partners[end]: 0}
                lost = self.silent or self.lengths[end] > self.longest_message
                return lost or self.partners[end].sendall(data)
        self.hang_up(end)

    def hang_up(self, end):
        for each in (end, self.partners[end]):
            del self.partners[each]
            self.sites.discard(each)
            self.selector.unregister(each)
            each.close()
