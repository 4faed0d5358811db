"""Event streams, webhook receivers and plain sockets."""
import http.client
import http.server
import json
import socket
import threading

from harness import PATIENCE, endpoint, free_address, wait_for
from harness.rest import Response


def problem(response, status):
    """The document of a refusal that must have this status."""
    assert response.status == status, response.body
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json["status"] == status
    return response.json


def head(api, line, *fields):
    """The bytes of a request's head, with the client's token."""
    lines = [f"{line} HTTP/1.1", "Host: pcrf", f"Authorization: Bearer {api.token}", *fields, "", ""]
    return "\r\n".join(lines).encode()


def raw_connection(api, sent=b""):
    link = socket.create_connection(api.address, PATIENCE)
    link.sendall(sent)
    return link


def read_response(link):
    response = http.client.HTTPResponse(link)
    response.begin()
    return Response(response.status, response.headers, response.read())


class Stream:
    """Server-sent events."""

    def __init__(self, api, query="", headers=None):
        self.link = http.client.HTTPConnection(*api.address, timeout=PATIENCE)
        sent = {"Authorization": f"Bearer {api.token}"} | (headers or {})
        self.link.request("GET", f"/v1/events{query}", None, sent)
        self.response = self.link.getresponse()
        assert self.response.headers["Content-Type"] == "text/event-stream", self.response.read()

    def __iter__(self):
        """Ends with the stream, or after so many heartbeats that nothing more is coming."""
        fields, heartbeats = {}, 0
        while (line := self.response.readline().decode()) and heartbeats < PATIENCE / 4:
            name, _, value = line.rstrip("\n").partition(": ")
            fields[name] = value
            heartbeats += line.startswith(":")
            if line == "\n" and "data" in fields:
                event = json.loads(fields["data"])
                assert (fields["id"], fields["event"]) == (str(event["id"]), event["type"])
                yield event
                fields = {}

    def through(self, **wanted):
        """The events up to and including the first that has these members."""
        events = []
        for event in self:
            events.append(event)
            if wanted.items() <= event.items():
                return events
        raise AssertionError(f"no event with {wanted} among {events}")

    def close(self):
        self.response.close()


class Receiver(http.server.ThreadingHTTPServer):
    """A webhook's destination, which answers with `status` and `location`."""

    def __init__(self):
        super().__init__(free_address(), Delivery)
        self.url = f"http://{endpoint(self.server_address)}"
        self.status, self.location = 200, None
        self.tries = []  # (headers, body, status)
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def events(self):
        return [json.loads(body) for _, body, status in self.tries if status == 200]

    def wait_tries(self, count):
        wait_for(lambda: len(self.tries) >= count, f"{count} deliveries")


class Delivery(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        status = self.server.status
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        self.server.tries.append((self.headers, body, status))
        self.send_response(status)
        if self.server.location:
            self.send_header("Location", self.server.location)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *arguments):
        pass
