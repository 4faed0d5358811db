"""The HTTP server: framing, TLS and tokens."""
import contextlib
import http.client
import json
import ssl

import pytest

from harness import PATIENCE, Api, Daemon, bluelight
from peers.certificates import Authority
from rest_api import DescribedApi, head, problem, raw_connection, read_response

AGENCY = "/v1/agencies/fire"


def test_bad_requests_get_a_problem_that_names_the_cause_and_change_nothing(lab):
    for method, path, body, status, words in [
        ("PUT", AGENCY, b'{"name": \n"Fire",}', 400, "line 2"),
        ("PUT", AGENCY, b'{"name": "\xff"}', 400, "UTF-8"),
        ("PUT", AGENCY, b'{"name": "Fire"} {}', 400, "not JSON"),
        ("PUT", AGENCY, {"name": 7}, 400, "name: "),
        ("PUT", AGENCY + "?wait=2", {"name": "Fire"}, 400, "wait: "),
        ("GET", "/v1/users?cursor=%00", None, 400, "cursor: "),
        ("GET", "/v1/incidents?cursor=a%2Fb", None, 400, "cursor: "),
        ("GET", "/v1/devices?cursor=x", None, 400, "cursor: "),
        ("PUT", AGENCY + "?wiat=2s", {"name": "Fire"}, 400, "did you mean 'wait'"),
        ("GET", "/v1/calls?limit=0", None, 400, "limit: "),
        ("GET", "/v1/calls?limit=1&limit=2", None, 400, "twice"),
        ("GET", "/v1/calls?cursor=x", None, 400, "cursor: "),
        ("GET", "/v1/calls?imsi=1E14", None, 400, "imsi: "),
        ("GET", "/v1/calls/%ff%0d%0a", None, 404, "no call"),
        ("GET", "/v1/audit?since=yesterday", None, 400, "since: "),
        ("GET", "/v1/%zz", None, 400, "not a URL"),
        ("GET", "/v1/nothing", None, 404, "/openapi.json"),
        ("PATCH", AGENCY, {}, 405, "PUT"),
    ]:
        assert words in problem(lab.api.request(method, path, body), status)["detail"], path
    assert lab.api.get("/v1/agencies")["items"] == []
    assert lab.api.get("/v1/audit")["items"] == []


def test_broken_framing_is_refused_and_ends_the_connection(lab):
    put = f"PUT {AGENCY}"
    chunked = head(lab.api, put, "Transfer-Encoding: chunked")
    for sent, status in [
        (b"\x16\x03\x01 hello\r\n\r\n", 400),
        (head(lab.api, put, "Content-Length: 2", "Content-Length: 3"), 400),
        (head(lab.api, put, "Content-Length: 2", "Transfer-Encoding: chunked"), 400),
        (head(lab.api, put, "Transfer-Encoding: gzip"), 400),
        (head(lab.api, put, "X-Long: " + "x" * 20_000), 431),
        (head(lab.api, put, f"Content-Length: {2**40}"), 413),
        (chunked + (b"80000\r\n" + b" " * 0x80000 + b"\r\n") * 3, 413),
        (chunked + b"1;" + b"x" * 100_000, 431),
    ]:
        with raw_connection(lab.api, sent) as link:
            problem(read_response(link), status)
            assert link.recv(1) == b""


def test_one_connection_takes_chunks_continuation_pipelining_and_head(lab):
    opening = head(lab.api, f"PUT {AGENCY}", "Transfer-Encoding: chunked", "Expect: 100-continue")
    with raw_connection(lab.api, opening) as link:
        assert link.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        link.sendall(b'b\r\n\xef\xbb\xbf{"name":\r\n7\r\n"Fire"}\r\n0\r\n\r\n')
        assert read_response(link).json["name"] == "Fire"
        link.sendall(head(lab.api, "HEAD /healthz") + head(lab.api, "GET /v1/nothing")
                     + head(lab.api, "GET /readyz", "Connection: close"))
        first, second, third = link.makefile("rb").read().split(b"HTTP/1.1 ")[1:]
    assert first.startswith(b"200") and first.endswith(b"\r\n\r\n")
    assert second.startswith(b"404")
    assert third.endswith(b'{"status":"ready"}\n')


def test_an_import_may_be_large_but_only_with_a_token_that_may_import(lab):
    lab.api.put(AGENCY, {"name": "Fire"})
    roster = b"user,agency,type\n" + b"".join(b"u%d,fire,primary%s\n" % (n, b" " * 900) for n in range(6000))
    csv = {"Content-Type": "text/csv"}
    assert lab.api.request("POST", "/v1/import", roster, csv).status == 200
    assert lab.api.get("/v1/users/u5999")["agency"] == "fire"
    for api, length, status in [(Api(lab.api.address, "wrong"), 2**27, 401),
                                (lab.api_as("viewer"), 2**27, 403), (lab.api, 2**28 + 1, 413)]:
        with raw_connection(api, head(api, "POST /v1/import", f"Content-Length: {length}")) as link:
            problem(read_response(link), status)


def test_tokens_work_and_stop_at_once_however_they_are_made(lab):
    api = DescribedApi(lab.api)
    api.put(AGENCY, {"name": "Fire"})
    made = api.post("/v1/tokens", {"role": "dispatcher", "agency": "fire", "name": "CAD"})
    by_rest, by_command = Api(api.address, made["token"]), lab.api_as("viewer")
    assert by_rest.get("/v1/me") == {
        "id": made["id"], "name": "CAD", "role": "dispatcher", "agency": "fire", "user": None}
    assert by_command.get("/v1/me")["role"] == "viewer"
    shown = json.dumps([api.get("/v1/tokens"), api.get("/v1/audit")])
    assert made["id"] in shown and made["token"] not in shown
    assert not any(made["token"].encode() in file.read_bytes() for file in lab.daemon.folder.iterdir())

    api.delete(f"/v1/tokens/{by_command.get('/v1/me')['id']}")
    assert bluelight("token", "revoke", "--config", lab.daemon.config, made["id"]).returncode == 0
    for client in (by_rest, by_command, Api(api.address, None)):
        refusal = client.request("GET", "/v1/me")
        problem(refusal, 401)
        assert refusal.headers["WWW-Authenticate"] == "Bearer"


def test_the_rate_limit_is_a_tokens_own_and_never_stops_an_emergency(start_lab):
    lab = start_lab(settings={"api": {"rate_limit": 1, "rate_burst": 10}})
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    cad = lab.api_as("dispatcher", agency="fire")
    refusals = [answer for _ in range(40) if (answer := cad.request("GET", "/v1/status")).status != 200]
    assert "api.rate_limit" in problem(refusals[0], 429)["detail"]
    assert refusals[0].headers["Retry-After"] == "1"
    for _ in range(20):
        cad.put("/v1/users/ann/responder-emergency")
    assert lab.api.get("/v1/users/ann")["responder_emergency"]


def test_https_with_a_certificate_that_a_reload_renews(tmp_path):
    old, new = Authority(tmp_path / "old"), Authority(tmp_path / "new")
    daemon = Daemon(tmp_path)

    def use(certificate, key):
        daemon.write_settings({"api": {"tls": {"certificate": certificate, "key": key}}})

    def ask(authority):
        with contextlib.closing(http.client.HTTPConnection(*daemon.api_address, timeout=PATIENCE)) as link:
            link.connect()
            trust = ssl.create_default_context(cafile=authority.certificate)
            link.sock = trust.wrap_socket(link.sock, server_hostname="pcrf")
            link.request("GET", "/openapi.json")
            return json.load(link.getresponse())["info"]["title"]

    use(*old.issue("pcrf"))
    daemon.is_ready = lambda: "daemon.ready" in daemon.log
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(daemon.start().stop)
        assert ask(old) == "Bluelight"
        with pytest.raises((ConnectionError, http.client.HTTPException)):
            Api(daemon.api_address, None).get("/healthz")

        certificate, key = new.issue("pcrf")
        use(certificate, str(old.key))
        daemon.reload()
        daemon.wait_log("api.tls.key")
        assert ask(old) == "Bluelight"
        use(certificate, key)
        daemon.reload()
        daemon.wait_log("settings.reloaded")
        assert ask(new) == "Bluelight"
