"""Connections that send slowly, send nothing or never read, alone and in crowds, under a cap on memory."""
import contextlib
import resource
import select
import socket
import time

import pytest

from harness import BASE, PATIENCE, Af, Api, Message, wait_for
from rest_api import Stream, head, problem, raw_connection, read_response

AGENCY = "/v1/agencies/police"
SLOW_PEER = {"identity": "slow.localdomain", "role": "af"}


@pytest.fixture
def dial():
    """Opens a socket that stays open until the test ends."""
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with contextlib.ExitStack() as held:
        yield lambda server, sent=b"": held.enter_context(raw_connection(server, sent))


def slow_cer():
    return Message.request("CER", BASE, Af(SLOW_PEER["identity"], None).capabilities()).encode()


def has_news(link):
    watch = select.poll()
    watch.register(link, select.POLLIN)
    return bool(watch.poll(0))


def is_closed(link):
    """Reads whatever is left."""
    with contextlib.suppress(ConnectionResetError):
        while link.recv(1 << 20):
            pass
    return True


def drip(links, timeout):
    """Sends each link its bytes, one every 50 ms. Gives the time at which each was answered or closed."""
    start, times = time.monotonic(), {}
    links = {link: iter(data) for link, data in links.items()}
    while len(times) < len(links):
        assert time.monotonic() - start < timeout, "a link was never timed out"
        for link, data in links.items():
            if link in times or has_news(link):
                times.setdefault(link, time.monotonic())
            elif (byte := next(data, None)) is not None:
                with contextlib.suppress(ConnectionError):
                    link.send(bytes([byte]))
        time.sleep(0.05)
    return times


def test_a_cer_and_a_header_have_ten_seconds_however_they_trickle(start_capped, dial):
    lab = start_capped(peers=[SLOW_PEER])
    cer, header, start = slow_cer(), head(lab.api, "GET /healthz"), time.monotonic()
    timely_cer, timely_header = dial(lab.daemon, cer[:-100]), dial(lab.api, header[:-100])
    late_cer, late_header, *silent = [dial(server) for server in (lab.daemon, lab.api) * 2]
    times = drip({timely_cer: cer[-100:], timely_header: header[-100:],
                  late_cer: b"\x01\x00\x10\x00" + bytes(999), late_header: b"GET /" + b"x" * 999,
                  **dict.fromkeys(silent, b"")}, 10 + PATIENCE)

    assert Message.decode(timely_cer.recv(4096)).result == 2001
    assert read_response(timely_header).status == 200
    assert "api.header_timeout" in problem(read_response(late_header), 408)["detail"]
    assert "timers.capabilities" in lab.daemon.log
    for link in (late_cer, late_header, *silent):
        assert times[link] - start > 9.9 and is_closed(link)


def test_a_slow_body_and_an_idle_connection_are_timed_out(start_capped, dial):
    lab = start_capped(settings={"api": {"body_timeout": "500 ms", "idle_timeout": "500 ms"}})
    slow = dial(lab.api, head(lab.api, f"PUT {AGENCY}", "Content-Length: 999"))
    idle = dial(lab.api, head(lab.api, "GET /healthz"))
    assert read_response(idle).status == 200
    drip({slow: b" " * 999, idle: b""}, PATIENCE)
    assert "api.body_timeout" in problem(read_response(slow), 408)["detail"]
    assert is_closed(idle)


def test_a_peer_that_never_finishes_a_message_is_cut_off(start_lab, dial):
    lab = start_lab(peers=[SLOW_PEER], settings={"timers": {"watchdog": "200 ms"}})
    link = dial(lab.daemon, slow_cer() + b"\x01\x00\x10\x00")

    def send_a_byte():
        with contextlib.suppress(ConnectionError):
            return not link.send(b"\0")
        return True

    wait_for(send_a_byte, "the link to close")
    assert "watchdog" in lab.daemon.log


def test_a_peer_that_never_reads_is_cut_off(start_capped, dial):
    lab = start_capped(peers=[SLOW_PEER])
    link, peer = dial(lab.daemon, slow_cer()), Af(SLOW_PEER["identity"], None)
    echoed = {"Proxy-Info": {"Proxy-Host": "proxy", "Proxy-State": bytes(60_000)}}
    with pytest.raises(ConnectionError):
        for number in range(10_000):
            link.sendall(peer.new_call("192.0.2.1").termination(echoed).encode())
            if number == 400:
                lab.bystanders.get_through()
    lab.daemon.wait_log("limits.send_queue_bytes")


def test_a_crowd_of_silent_and_slow_links_keeps_nobody_out(start_capped, dial):
    lab = start_capped()
    before = lab.daemon.descriptors()
    for server, unfinished, count in [(lab.daemon, b"\x01\x01\x00\x00" + bytes(60_000), 600),
                                      (lab.api, b"GET / HTTP/1.1\r\nX: " + b"x" * 16_000, 1500)]:
        crowd = [dial(server, unfinished * (number % 2)) for number in range(count)]
        assert is_closed(crowd[0]) and is_closed(crowd[1])
    for peer in (lab.gateway, lab.af):
        peer.connect()
    lab.bystanders.get_through()
    assert "limits.unidentified_links" in lab.daemon.log
    assert lab.daemon.descriptors() - before < 256 + 1024 + 10


def never_reading(api):
    link = socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    link.connect(api.address)
    link.sendall(b"GET /openapi.json HTTP/1.1\r\nHost: pcrf\r\n\r\n" * 100)
    assert link.recv(1)
    return link


def never_ending(api, line):
    link = raw_connection(api, head(api, line, "Transfer-Encoding: chunked", "Expect: 100-continue"))
    assert link.recv(1)
    return link


@pytest.mark.parametrize("stall", [
    never_reading, lambda api: never_ending(Api(api.address, None), "GET /healthz"),
    lambda api: never_ending(api, f"PUT {AGENCY}")], ids=["never reading", "no token", "a token"])
def test_clients_that_stall_in_a_request_give_way(start_capped, stall):
    lab = start_capped(settings={"api": {"max_connections": 4}})
    with contextlib.ExitStack() as held:
        for _ in range(12):
            held.enter_context(stall(lab.api))
        wait_for(lambda: lab.api.request("GET", "/healthz").status == 200, "a place")
        lab.bystanders.get_through()


def test_with_every_place_busy_only_an_emergency_gets_in(start_capped):
    lab = start_capped(settings={"api": {"max_connections": 4}})
    with contextlib.ExitStack() as held:
        for _ in range(4):
            held.callback(Stream(lab.api).close)
        for path in ("/healthz", "/v1/status"):
            assert "api.max_connections" in problem(lab.api.request("GET", path), 503)["detail"]
        lab.bystanders.raise_emergency()
    clear = "/v1/users/bystander/responder-emergency?wait=9s"
    wait_for(lambda: lab.api.request("DELETE", clear).status == 200)
