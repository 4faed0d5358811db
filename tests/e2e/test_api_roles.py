"""Every route with every role, held to the OpenAPI document and to the table here."""
import jsonschema
import pytest

from harness import Api
from rest_api import Contract, DescribedApi, Receiver, problem
from rest_api.world import World

ROLES = dict(A="admin", G="agency-admin", D="dispatcher", R="responder", P="application", V="viewer",
             S="site")
# Who may GET, and who may write. A new route fails the test until it stands here.
TABLE = {
    ("", ""): "/healthz /readyz /openapi.json",
    ("AGDRPV", ""): """/v1/me /v1/calls /v1/connections /v1/events /v1/events/history /v1/advice/dscp
        /v1/advice/barring /v1/users/{id}/devices /v1/users/{id}/priority""",
    ("AGDRPV", "AGDRP"): """/v1/users/{id}/devices/{imsi} /v1/users/{id}/duty /v1/users/{id}/location
        /v1/users/{id}/responder-emergency /v1/users/{id}/immediate-peril
        /v1/users/{id}/applications/{application}""",
    ("AGDRPV", "AGD"): "/v1/calls/{id} /v1/users/{id}/uplift /v1/users/{id}/reset",
    ("AGDRPV", "AG"): "/v1/connections/{id} /v1/users/{id}",
    ("AGDPV", "AGDP"): """/v1/status /v1/emergencies /v1/incidents /v1/incidents/{id} /v1/cap /v1/eido
        /v1/incidents/{id}/assignments /v1/incidents/{id}/assignments/{user}
        /v1/groups/{id}/members/{user}""",
    ("AGDPV", "AG"): """/v1/agencies /v1/agencies/{id} /v1/users /v1/devices /v1/devices/{imsi} /v1/groups
        /v1/groups/{id} /v1/applications /v1/applications/{id} /v1/templates /v1/templates/{id} /v1/import""",
    ("AGDPV", "A"): "/v1/rate-limits /v1/rate-limits/{id}",
    ("AGDV", "A"): """/v1/pools /v1/pools/{name} /v1/pools/{name}/hold /v1/policy/plan /v1/usage-records
        /v1/audit /v1/kpis /v1/incidents/{id}/timeline""",
    ("AG", "AG"): "/v1/tokens /v1/tokens/{id} /v1/webhooks /v1/webhooks/{id}",
    ("AV", "A"): "/metrics /v1/policy /v1/policy/check /v1/policy/reload /v1/sites",
    ("S", "AS"): "/v1/sites/updates /v1/sites/work /v1/sites/import",
    ("A", "A"): "/v1/traces /v1/traces/{imsi}",
}
DELETE_AGENCY = ("DELETE", "/v1/agencies/{id}")
WHOLE_NETWORK_ONLY = ("/metrics", "/v1/policy", "/v1/sites")
NO_AGENCYS_OWN = ("/v1/pools/{name}", "/v1/rate-limits/{id}")


def allowed(method, path):
    [(readers, writers)] = [roles for roles, paths in TABLE.items() if path in paths.split()]
    letters = "A" if (method, path) == DELETE_AGENCY else readers if method == "GET" else writers
    return [ROLES[letter] for letter in letters]


@pytest.fixture
def lab(start_lab):
    with Receiver() as receiver:
        lab = start_lab(settings={"api": {"webhooks": {"allow": [receiver.url]}}})
        lab.fire = World(lab, "fire", "001010000000001", receiver.url)
        lab.police = World(lab, "police", "001010000000002", receiver.url)
        lab.contract = Contract(lab.api.address)
        yield lab


def client(lab, role):
    """With a token of the fire service."""
    scope = {"admin": {}, "responder": {"user": lab.fire.user}}.get(role, {"agency": "fire"})
    token = lab.api.post("/v1/tokens", {"role": role, **scope})["token"]
    return DescribedApi(Api(lab.api.address, token), lab.contract)


def last_change(lab):
    return lab.api.get("/v1/audit?order=newest&limit=1")["items"]


def test_the_document_is_sound_and_has_the_roles_of_the_table(lab):
    operations = lab.contract.operations
    assert {path for _, path in operations} == {path for paths in TABLE.values() for path in paths.split()}
    assert len({operation["operationId"] for operation in operations.values()}) == len(operations)
    for schema in lab.contract.document["components"]["schemas"].values():
        jsonschema.Draft202012Validator.check_schema(schema)
    for (method, path), operation in operations.items():
        assert operation["x-roles"] == allowed(method, path), f"{method} {path}"
        status = lab.fire.ask(Api(lab.api.address, None), method, path).status
        assert status == (401 if operation["security"] else 200), f"{method} {path}"


@pytest.mark.parametrize("role", ROLES.values())
def test_a_role_does_what_the_table_says_in_its_own_agency(lab, role):
    api = client(lab, role)
    for method, path in lab.contract.operations:
        roles = allowed(method, path)
        expected = [200, 201] if role in roles or not roles else [403]
        if role != "admin" and path in WHOLE_NETWORK_ONLY:
            expected = [403]
        if role == "admin" and (method, path) == DELETE_AGENCY:
            expected = [409]  # It still has users.
        response = lab.fire.ask(api, method, path)
        assert response.status in expected, f"{method} {path}: {response.body}"
        assert role == "admin" or not lab.police.shows_in(response), path
        if response.status == 200 and (method == "DELETE" or path.endswith("/reset")):
            lab.fire.build()


def test_no_role_reaches_into_another_agency(lab):
    clients = [client(lab, role) for role in ROLES.values() if role not in ("admin", "site")]
    before = last_change(lab)
    for (method, path), operation in lab.contract.operations.items():
        by_query = any(parameter["name"] == "agency" for parameter in operation["parameters"])
        by_body = method == "POST" and path in ("/v1/tokens", "/v1/import")
        for api in clients:
            if by_body or ("{" in path and path not in NO_AGENCYS_OWN):
                refusals = (400, 403) if path == "/v1/import" else (403, 404)
                assert lab.police.ask(api, method, path).status in refusals, f"{method} {path}"
            elif by_query:
                problem(api.request(method, path + "?agency=police", lab.police.bodies.get(path)), 403)
            elif path in ("/v1/calls", "/v1/connections"):
                assert api.get(f"{path}?imsi={lab.police.imsi}")["items"] == []
    assert last_change(lab) == before


def test_nobody_makes_a_token_or_webhook_that_is_more_than_their_own(lab):
    api = client(lab, "agency-admin")
    for body in ({"role": "admin"}, {"role": "site"}, {"role": "responder", "user": lab.police.user},
                 {"role": "responder", "user": lab.police.user, "agency": "fire"}):
        problem(api.request("POST", "/v1/tokens", body), 403)
    assert api.post("/v1/tokens", {"role": "viewer"})["agency"] == "fire"
    hook = {"url": lab.fire.bodies["/v1/webhooks/{id}"]["url"]}
    problem(api.request("PUT", "/v1/webhooks/new", hook | {"agency": "police"}), 403)
    assert api.put("/v1/webhooks/new", hook)["agency"] == "fire"


def test_a_responder_sees_no_colleague(lab):
    lab.api.put("/v1/users/colleague", {"agency": "fire", "type": "primary"})
    api = lab.api_as("responder", user="colleague")
    for method, path in lab.contract.operations:
        if method == "GET" and "responder" in allowed(method, path):
            response = lab.fire.ask(api, method, path)
            assert response.status in (403, 404) if "{" in path else not lab.fire.user_shows_in(response)
