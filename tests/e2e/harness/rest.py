"""A client of the REST API."""
import contextlib
import http.client
import json
import socket
from dataclasses import dataclass

from .wait import PATIENCE


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body) if self.body else None


class Api:
    """`request` returns any response; `get`, `put`, `post` and `delete` need a 2xx and return its JSON."""

    def __init__(self, address, token):
        self.address, self.token = address, token
        self.links = set()

    def request(self, method, path, body=None, headers=None):
        """A body of bytes is sent as it is, and any other as JSON."""
        sent = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body is not None:
            sent["Content-Type"] = "application/json"
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
        with contextlib.closing(http.client.HTTPConnection(*self.address, timeout=PATIENCE)) as link:
            self.links.add(link)
            try:
                link.request(method, path, body, sent | (headers or {}))
                response = link.getresponse()
                return Response(response.status, response.headers, response.read())
            finally:
                self.links.remove(link)

    def cut(self):
        """Makes the requests that other threads are waiting on fail."""
        for link in self.links.copy():
            with contextlib.suppress(OSError):
                if sock := link.sock:
                    sock.shutdown(socket.SHUT_RDWR)

    def succeed(self, method, path, body=None):
        response = self.request(method, path, body)
        assert response.status // 100 == 2, f"{method} {path}: {response.status} {response.body.decode()}"
        return response.json

    def get(self, path):
        return self.succeed("GET", path)

    def put(self, path, body=None):
        return self.succeed("PUT", path, {} if body is None else body)

    def post(self, path, body=None):
        return self.succeed("POST", path, body)

    def delete(self, path):
        return self.succeed("DELETE", path)

    def walk(self, path):
        """The items of every page. `path` has a query."""
        items, cursor = [], ""
        while cursor is not None:
            page = self.get(f"{path}&cursor={cursor}")
            items, cursor = items + page["items"], page["next"]
        return items

    def counts(self):
        """(connections, calls)"""
        status = self.get("/v1/status")
        return status["connections"], status["calls"]

    def pool(self, name="default"):
        return next(pool for pool in self.get("/v1/status")["pools"] if pool["name"] == name)

    def calls_by_category(self, *categories):
        counts = self.pool()["categories"]
        return tuple(counts[category]["calls"] for category in categories)

    def add_responder(self, user, imsi, agency="fire", **fields):
        """Creates an agency, a primary user and a device, and signs the user in."""
        self.put(f"/v1/agencies/{agency}", {"name": agency.title()})
        self.put(f"/v1/users/{user}", {"agency": agency, "type": "primary", **fields})
        self.put(f"/v1/devices/{imsi}", {"category": "gold", "agency": agency})
        self.put(f"/v1/users/{user}/devices/{imsi}")
