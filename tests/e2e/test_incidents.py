"""Incidents from a CAD system, a CAP alert and an EIDO document."""
import pytest
from harness import ROOT
from harness.scene import Scene

SAMPLES = ROOT.parent / "shared/data/cap"


@pytest.fixture
def scene(lab):
    return Scene(lab)


def at(minute):
    return f"2024-05-01T12:{minute:02}:00Z"


def listed(api, state="open"):
    return [incident["id"] for incident in api.get(f"/v1/incidents?state={state}")["items"]]


def test_an_incident_and_its_crew_go_in_one_request(scene):
    ann, bob = scene.talker("ann"), scene.talker("bob")
    cad = scene.lab.api_as("dispatcher", agency="fire")
    crew = [{"user": "ann", "role": "command"}, {"user": "bob", "role": "finance"}]
    answer = cad.put("/v1/incidents/blaze?wait=5s",
                     {"type": "structure-fire", "severity": 2, "assignments": crew})
    assert [call["outcome"] for call in answer["calls"]] == ["applied"] * 2
    assert (answer["agency"], ann.rule.arp, bob.rule.arp) == ("fire", 3, 4)

    assert cad.put("/v1/incidents/blaze", {"type": "structure-fire", "severity": 2})["calls"] == []
    cad.put("/v1/incidents/blaze?wait=5s", {"type": "structure-fire", "severity": 4, "assignments": crew[1:]})
    assert (ann.rule.arp, bob.rule.arp) == (6, 5)

    for _ in range(2):
        assert cad.delete("/v1/incidents/blaze?wait=5s")["state"] == "closed"
    assert bob.rule.arp == 6
    assert cad.request("PUT", "/v1/incidents/blaze/assignments/bob", {"role": "command"}).status == 409
    assert scene.timeline("blaze") == [
        "incident.opened", "assignment.made", "assignment.made", "incident.updated", "assignment.ended",
        "assignment.ended", "incident.closed"
    ]


def test_late_updates_are_harmless(scene):
    api, radio = scene.api, scene.talker("ann")
    api.put("/v1/incidents/blaze", {"severity": 2, "updated_at": at(2)})
    api.delete(f"/v1/incidents/blaze/assignments/ann?updated_at={at(4)}")
    api.delete(f"/v1/incidents/early?updated_at={at(9)}")
    api.put("/v1/users/ann/duty", {"on_duty": True, "updated_at": at(9)})
    api.delete(f"/v1/users/ann/responder-emergency?updated_at={at(9)}")
    for path, body in [("incidents/blaze", {"severity": 5}),
                       ("incidents/blaze/assignments/ann", {"role": "command"}),
                       ("incidents/early", {"severity": 1}),
                       ("users/ann/duty", {"on_duty": False}),
                       ("users/ann/responder-emergency", {})]:
        assert api.put(f"/v1/{path}?wait=5s", body | {"updated_at": at(1)})["out_of_date"]
    assert (listed(api), api.get("/v1/incidents/blaze")["severity"], radio.rule.arp) == (["blaze"], 2, 6)

    scene.raise_emergency("ann")
    old_clear = api.delete(f"/v1/users/ann/responder-emergency?updated_at={at(9)}")
    assert old_clear["active"]


def test_an_agency_maps_its_own_codes(scene):
    scene.agency("fire", priority_codes={"P1": 2}, incident_types={"wildfire": 1, "alarm": 5})
    cad = scene.lab.api_as("dispatcher", agency="fire")
    bodies = [{"type": "Wildfire"}, {"type": "alarm", "priority_code": "p1"},
              {"type": "alarm", "severity": 3}]
    assert [cad.put("/v1/incidents/1", body)["severity"] for body in bodies] == [1, 2, 3]


def test_an_exercise_raises_nobody(scene):
    radio = scene.talker("ann")
    scene.api.put("/v1/incidents/drill", {"severity": 2, "exercise": True})
    assert scene.incident("drill", 1, ann="command")["calls"] == []
    assert (radio.rule.arp, listed(scene.api), listed(scene.api, "exercise")) == (6, [], ["drill"])


def test_mutual_aid_needs_the_other_agencys_word(scene):
    radio = scene.talker("pat", agency="police")
    scene.agency("fire")
    fire, police = (scene.lab.api_as("dispatcher", agency=agency) for agency in ("fire", "police"))
    fire.put("/v1/incidents/blaze", {"severity": 2})
    assignment = "/v1/incidents/blaze/assignments/pat"
    for api, path, body in [(fire, assignment, {"role": "operations"}),
                            (police, assignment, {"role": "operations"}),
                            (fire, "/v1/incidents/blaze", {"severity": 2, "assignments": {"pat": "command"}}),
                            (police, "/v1/incidents/blaze", {"severity": 5}),
                            (fire, "/v1/users/pat/responder-emergency", {})]:
        assert api.request("PUT", path, body).status == 403
    assert listed(police) == []

    scene.agency("police", mutual_aid=["fire"])
    fire.put(f"{assignment}?wait=5s", {"role": "operations"})
    assert radio.rule.arp == 3
    assert fire.put("/v1/users/pat/responder-emergency")["active"]
    police.delete(assignment)

    fire.put("/v1/incidents/blaze", {"severity": 2, "shared_with": ["police"]})
    police.put(assignment, {"role": "logistics"})
    assert listed(police) == ["blaze"]


def post_alert(api, body):
    return api.request("POST", "/v1/cap", body, {"Content-Type": "application/cap+xml"})


def alert(api, number, kind="Alert", status="Actual", severity="Severe", after=()):
    references = " ".join(f"eoc,A{earlier},{at(earlier)}" for earlier in after)
    response = post_alert(
        api, f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
        <identifier>A{number}</identifier><sender>eoc</sender><sent>{at(number)}</sent><status>{status}</status>
        <msgType>{kind}</msgType><scope>Public</scope><references>{references}</references>
        <info><event>Flood</event><severity>{severity}</severity></info></alert>""".encode())
    assert response.status == 200, response.body
    return response.json


def test_cap_alerts_open_update_and_close_an_incident(scene):
    api, radio = scene.api, scene.talker("ann")
    assert alert(api, 1, severity="Minor")["outcome"] == "opened"
    api.put("/v1/incidents/A1/assignments/ann?wait=5s", {"role": "command"})
    assert radio.rule.arp == 5
    assert alert(api, 2, "Update", severity="Extreme", after=[1])["incident"]["severity"] == 1
    assert alert(api, 1, severity="Minor")["outcome"] == "out-of-date"

    for status in ("Test", "Exercise", "Draft", "System"):
        alert(api, 3, "Cancel", status, after=[1, 2])
    assert alert(api, 4, status="Test")["outcome"] == "ignored"
    assert alert(api, 5, status="Exercise")["incident"]["exercise"]
    assert (listed(api), api.get("/v1/incidents/A1")["assigned"]) == (["A1"], 1)

    assert alert(api, 6, "Cancel", after=[2])["outcome"] == "closed"
    assert (listed(api), api.get("/v1/users/ann")["assignments"]) == ([], [])


def test_a_cancel_that_overtakes_its_alert_keeps_it_shut(scene):
    alert(scene.api, 2, "Cancel", after=[1])
    assert alert(scene.api, 1)["outcome"] == "out-of-date"
    assert listed(scene.api) == []


def test_one_agencys_alert_leaves_anothers_incident_alone(scene):
    for agency in ("fire", "police"):
        scene.agency(agency)
    alert(scene.lab.api_as("dispatcher", agency="fire"), 1)
    alert(scene.lab.api_as("dispatcher", agency="police"), 2, "Cancel", after=[1])
    assert listed(scene.api) == ["A1"]


def test_an_alert_with_an_external_entity_is_refused(scene, tmp_path):
    (tmp_path / "secret").write_text("swordfish")
    response = post_alert(
        scene.api,
        f'<!DOCTYPE alert [<!ENTITY x SYSTEM "file://{tmp_path}/secret">]><alert>&x;</alert>'.encode())
    assert (response.status, response.json["field"]) == (400, "DOCTYPE")
    assert b"swordfish" not in response.body


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample alerts of ../shared/data/cap are not here")
def test_published_alerts_are_taken(scene):
    storm = post_alert(scene.api, (SAMPLES / "thunderstorm.cap").read_bytes()).json["incident"]
    assert (storm["state"], storm["severity"]) == ("open", 2)
    assert storm["area"]["coordinates"][0][0] == pytest.approx([-120.14, 38.47])
    all_clear = post_alert(scene.api, (SAMPLES / "canada.cap").read_bytes())
    assert all_clear.json["outcome"] == "closed"
    scene.lab.crash_and_restart()
    assert listed(scene.api) == [storm["id"]]


def eido(minute, priority, *units, status="Active", kind="FIRESTR"):
    return {"$id": "urn:emergency:uid:incidentid:a56e:bcf.example", "lastUpdateTimeStamp": at(minute),
            "incidentComponent": {"incidentTypeCommonRegistryText": kind,
                                  "incidentCommonPriorityNumber": priority,
                                  "incidentStatusCommonRegistryText": [status]},
            "emergencyResourceComponent": [{"emergencyResourceName": unit} for unit in units]}


def test_eido_documents_run_an_incident_by_its_units(scene):
    ann, bob = scene.talker("ann", unit="Engine 7"), scene.talker("bob", unit="Ladder 2")
    namesake = scene.talker("pat", agency="county", unit="Engine 7")
    cad = scene.lab.api_as("dispatcher", agency="fire")

    def post(document):
        answer = cad.post("/v1/eido?wait=5s", document)
        return answer["outcome"], answer["unknown_units"], ann.rule.arp, bob.rule.arp, namesake.rule.arp

    assert post(eido(1, 3, "ENGINE7", "Medic 1")) == ("opened", ["Medic 1"], 5, 6, 6)
    assert post(eido(3, 10, "Ladder 2")) == ("updated", [], 6, 3, 6)
    assert post(eido(2, 0, "Engine 7")) == ("out-of-date", [], 6, 3, 6)
    assert cad.request("POST", "/v1/eido", eido(4, 10, status="Closed", kind="DRILL")).status == 409
    assert post(eido(5, 10, "Ladder 2", status="Closed")) == ("closed", [], 6, 6, 6)
    assert cad.request("POST", "/v1/eido", {"$id": "x"}).json["field"] == "incidentComponent"
    assert cad.request("POST", "/v1/eido", []).status == 400
