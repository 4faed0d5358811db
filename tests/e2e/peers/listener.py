"""A port on which a test's peer waits to be dialled."""
import socket

from harness import PATIENCE, endpoint, free_address


class Listener:
    def __init__(self):
        self.address = free_address()
        self.endpoint = endpoint(self.address)
        self.socket = socket.create_server(self.address)
        self.socket.settimeout(PATIENCE)

    def accept(self, peer):
        peer.drop()
        return peer.adopt(self.socket.accept()[0])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()
