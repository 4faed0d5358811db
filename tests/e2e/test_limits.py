"""Each limit on size, at its default and just past it, with the daemon under a cap on memory.

CONNECTIONS=5000000 fills the table to its default too; see docs/resilience.md.
"""
import concurrent.futures
import os

import pytest

from harness import PATIENCE, SOS, RawAvp, audio, bluelight, endpoint, wait_equal, wait_for
from harness.bystanders import MEMORY_CAP
from harness.codec import TGPP
from harness.daemon import SANITIZED
from rest_api import head, problem, raw_connection, read_response

KIB, MIB = 1 << 10, 1 << 20
CONNECTIONS = int(os.environ.get("CONNECTIONS", 1000))
IMPORT_MIB = 8 if SANITIZED else 256
AGENCY = "/v1/agencies/police"


@pytest.fixture
def lab(start_capped):
    return start_capped()


def assert_refused(answer, result, limit):
    assert answer.result == result and limit in answer["Error-Message"], answer


def test_the_size_of_a_diameter_message(lab):
    def aar_of(size):
        aar = lab.af.new_call(phone).aar(audio())
        aar.raw.append(RawAvp(64999, bytes(size - len(aar.encode()) - 8)))
        assert len(aar.encode()) == size
        return aar

    phone = lab.gateway.attach()
    assert lab.af.ask(aar_of(64 * KIB)).result == 2001
    for size in (64 * KIB + 4, MIB):
        assert_refused(lab.af.ask(aar_of(size)), 5015, "limits.message_bytes")
    longest = aar_of(KIB)
    refusal = lab.af.expect_answer(longest)
    lab.af.write(b"\x01\xff\xff\xfc" + longest.encode()[4:])
    assert_refused(refusal.result(PATIENCE), 5015, "limits.message_bytes")
    wait_for(lambda: not lab.af.connected, "the link to close")
    lab.af.connect()
    assert len(phone.rules) == 1


def test_the_nesting_of_a_diameter_message(lab):
    def ask(depth):
        inner = b""
        for _ in range(depth):
            inner = RawAvp(1016, inner, TGPP).encode()
        return lab.af.call(phone, avps={"nest": RawAvp(1016, inner[12:], TGPP)}, expect=None).answer

    phone = lab.gateway.attach()
    assert ask(16).result == 2001
    for depth in (17, 5000):
        assert_refused(answer := ask(depth), 5004, "limits.nesting")
        assert "Failed-AVP" in answer
    assert len(phone.rules) == 1


def test_the_media_of_a_call_and_the_calls_of_a_connection(lab):
    phone = lab.gateway.attach()
    assert_refused(lab.af.call(phone, *[audio() for _ in range(33)], expect=None).answer, 5009,
                   "limits.media_per_call")
    assert phone.rars == []
    call = lab.af.call(phone, *[audio() for _ in range(32)])
    assert_refused(call.update(audio(number=33), expect=None), 5009, "limits.media_per_call")
    assert len(phone.rules) == 32

    for _ in range(31):
        lab.af.call(phone)
    assert_refused(lab.af.call(phone, expect=None).answer, 5063, "limits.calls_per_connection")
    assert len(phone.rules) == 63
    lab.af.call(phone, avps=SOS)


def test_the_number_of_connections(start_capped):
    settings = {} if CONNECTIONS == 5_000_000 else {"limits": {"connections": CONNECTIONS}}
    settings["timers"] = {"queue_delay": "1 min"}  # The filler gives up if a busy machine sheds an attach.
    peers = [{"identity": "filler", "role": "gateway"}, {"identity": "caller", "role": "af"}]
    lab = start_capped(settings=settings, peers=peers, memory_cap=MEMORY_CAP + CONNECTIONS // KIB)
    filled = bluelight("load", "--connect", endpoint(lab.daemon.address), "--gateway", "filler",
                       "--af", "caller", "--devices", CONNECTIONS - 3, "--duration", "10ms", "--keep",
                       timeout=PATIENCE + CONNECTIONS / 5000)
    assert filled.returncode == 0, filled.stderr
    last = lab.gateway.attach(ip="172.16.0.1")
    assert lab.api.counts()[0] == CONNECTIONS
    assert_refused(lab.gateway.attach(expect=None).answer, 5006, "limits.connections")
    last.detach()
    lab.gateway.attach(ip="172.16.0.2")
    lab.af.call(lab.gateway.attach(apn="sos", ip="172.16.0.3"), avps=SOS)
    print(f"\n{CONNECTIONS} connections: at most {lab.daemon.memory('VmHWM') // KIB} MiB")


def send_chunks(api, line, chunks, *fields):
    """The daemon learns the length only by reading."""
    with raw_connection(api, head(api, line, "Transfer-Encoding: chunked", *fields)) as link:
        for chunk in chunks:
            link.sendall(b"%x\r\n%b\r\n" % (len(chunk), chunk))
        link.sendall(b"0\r\n\r\n")
        link.settimeout(4 * PATIENCE)
        return read_response(link)


def test_the_size_of_an_http_body(lab):
    for send in (lambda body: lab.api.request("PUT", AGENCY, body),
                 lambda body: send_chunks(lab.api, f"PUT {AGENCY}", [body[:KIB], body[KIB:]])):
        assert "api.max_body" in problem(send(b'{"name": "Police"}'.ljust(MIB + 1)), 413)["detail"]
        assert lab.api.request("GET", AGENCY).status == 404
        assert send(b'{"name": "Police"}'.ljust(MIB)).json["name"] == "Police"
        lab.api.delete(AGENCY)


def test_the_nesting_of_json_and_xml(lab):
    def detail(method, path, body, kind="application/json"):
        return problem(lab.api.request(method, path, body, {"Content-Type": kind}), 400)["detail"]

    for method, path in [("PUT", AGENCY), ("POST", "/v1/eido")]:
        assert "must be an object" in detail(method, path, b"[" * 32 + b"]" * 32)
        for body in (b"[" * 33 + b"]" * 33, b"[" * MIB, b'{"a":' * 200_000):
            assert "api.max_json_depth" in detail(method, path, body)
    assert "too deep" in detail("POST", "/v1/import", b'{"a":' * MIB, "application/x-ndjson")

    alert = b'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">%b</alert>'
    deep = alert % (b"<a>" * 140_000 + b"</a>" * 140_000)
    assert "is required" in detail("POST", "/v1/cap", deep, "text/xml")
    assert "not XML" in detail("POST", "/v1/cap", b"<a>" * 340_000, "text/xml")
    entities = b"".join(b'<!ENTITY e%d "%b">' % (level + 1, b"&e%d;" % level * 10) for level in range(12))
    bomb = b'<!DOCTYPE alert [<!ENTITY e0 "ha">%b]>%b' % (entities, alert % b"<sender>&e12;</sender>")
    assert "DOCTYPE" in detail("POST", "/v1/cap", bomb, "text/xml")


def roster(size):
    """Of exactly this size: a user for each 64 KiB, whose row is padded in a column that is not imported."""
    header = b"user,agency,type,notes\n"
    yield header
    for number, start in enumerate(range(len(header), size, 64 * KIB)):
        yield (b"u%d,fire,primary," % number).ljust(min(64 * KIB, size - start) - 1, b"x") + b"\n"


def import_beside_emergencies(lab, chunks):
    with concurrent.futures.ThreadPoolExecutor() as pool:
        answer = pool.submit(send_chunks, lab.api, "POST /v1/import", chunks, "Content-Type: text/csv")
        while not concurrent.futures.wait([answer], 0.2).done:
            lab.bystanders.get_through()
        return answer.result()


@pytest.fixture
def importing(start_capped):
    """The file of an import that is within the limit is read into memory, once."""
    return start_capped(settings={"api": {"max_import": f"{IMPORT_MIB} MiB"}} if SANITIZED else {},
                        memory_cap=MEMORY_CAP + IMPORT_MIB)


def test_the_size_of_an_import(importing):
    before = importing.daemon.memory("VmHWM")
    refusal = import_beside_emergencies(importing, roster(IMPORT_MIB * MIB + 1))
    assert "api.max_import" in problem(refusal, 413)["detail"]
    assert SANITIZED or importing.daemon.memory("VmHWM") - before < 64 * KIB, "it was not streamed"
    assert importing.api.request("GET", "/v1/users/u0").status == 404

    report = import_beside_emergencies(importing, roster(IMPORT_MIB * MIB)).json
    assert report["users"]["created"] == IMPORT_MIB * 16


@pytest.mark.parametrize("start, filling", [(b"user\n", b"x"), (b'{"imsi": [', b"0,")], ids=["CSV", "JSON"])
def test_one_row_cannot_fill_an_import(importing, start, filling):
    chunks = [start, *[filling * (MIB // len(filling))] * (IMPORT_MIB - 1)]
    assert "longer than 1 MiB" in problem(import_beside_emergencies(importing, chunks), 400)["detail"]


@pytest.mark.parametrize("start, row", [(b"imsi\n", b"00102%010d\n"),
                                        (b" ", b'{"imsi":"00102%010d","slice":[]}\n')], ids=["CSV", "JSON"])
def test_short_rows_cannot_fill_the_memory(importing, start, row):
    most = 1000 if SANITIZED else 100_000
    importing.daemon.write_settings({"api": {"max_import_records": most}})
    importing.daemon.reload()
    importing.daemon.wait_log("settings.reloaded")
    rows = b"".join(row % number for number in range(most))
    assert import_beside_emergencies(importing, [start, rows]).json["devices"]["created"] == most

    more = [start, row % most, *[rows] * ((IMPORT_MIB - 1) * MIB // len(rows))]
    assert "api.max_import_records" in problem(import_beside_emergencies(importing, more), 400)["detail"]


def padded_policy(size):
    text = "extends: public-safety\n" + ("#" * 1023 + "\n") * (size // KIB - 1)
    return text.ljust(size, "#")


def alias_bomb(level):
    return "extends: public-safety\nbomb:\n  - &a0 {k: v}\n" + "".join(
        f"  - &a{number + 1} {level.replace('ALIASES', ', '.join([f'*a{number}'] * 9))}\n"
        for number in range(12))


HOSTILE_POLICIES = {
    "one byte over": (padded_policy(4 * MIB + 1), "limits.policy_bytes"),
    "aliases in lists": (alias_bomb("[ALIASES]"), "with each alias expanded"),
    "aliases in merges": (alias_bomb("{<<: [ALIASES]}"), "with each alias expanded"),
    "aliases of a long text": (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 400}]", "with each alias expanded"),
    "an alias of itself": ("a: &a [*a]", "contains it"),
    "brackets": ("a: " + "[" * 1_000_000, "nested more than 32 deep"),
    "dashes": ("a:\n" + "- " * 100_000, "nested more than 32 deep"),
}


def test_a_policy_at_the_size_limit_loads(lab):
    lab.daemon.write_policy(padded_policy(4 * MIB))
    lab.daemon.reload()
    lab.daemon.wait_log("settings.reloaded")
    assert len(lab.api.get("/v1/policy")["text"]) == 4 * MIB


def test_a_hostile_policy_is_refused_wherever_it_comes_in(lab):
    for count, (name, (text, cause)) in enumerate(HOSTILE_POLICIES.items(), 1):
        lab.daemon.write_policy(text)
        checked = bluelight("check", lab.daemon.folder / "policy.yaml", memory_cap=MEMORY_CAP)
        assert checked.returncode == 1 and cause in checked.stderr, name
        lab.daemon.reload()
        wait_equal(lambda: lab.daemon.log.count("settings.refused"), count)
        assert cause in lab.daemon.log.rpartition("settings.refused")[2], name
        if len(text) <= MIB:
            refusal = lab.api.request("PUT", "/v1/policy", {"text": text})
            assert cause in problem(refusal, 400)["detail"], name


def test_the_limits_of_files_hold_over_rest_and_for_commands(start_capped, tmp_path):
    lab = start_capped(settings={"limits": {"policy_bytes": "16 KiB"}, "api": {"max_import": "1 KiB"}})
    lab.api.put("/v1/policy", {"text": padded_policy(16 * KIB)})
    for method, path in [("PUT", "/v1/policy"), ("POST", "/v1/policy/check")]:
        refusal = lab.api.request(method, path, {"text": padded_policy(16 * KIB + 1)})
        assert "limits.policy_bytes" in problem(refusal, 400)["detail"]

    (tmp_path / "roster.csv").write_bytes(b"".join(roster(KIB + 1)))
    refused = bluelight("import", "--config", lab.daemon.config, tmp_path / "roster.csv")
    assert refused.returncode == 1 and "api.max_import" in refused.stderr
