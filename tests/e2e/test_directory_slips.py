"""What a new client of the directory is likely to send: it works, or the answer says what would."""
import json

import pytest
from harness.scene import Scene

IMSI = "001010000000001"


@pytest.fixture
def scene(lab):
    return Scene(lab)


def test_only_an_administrator_creates_a_device_by_signing_in(scene):
    scene.user("ann")
    sign_in, device = f"/v1/users/ann/devices/{IMSI}", f"/v1/devices/{IMSI}"
    refused = scene.lab.api_as("dispatcher", agency="fire").request("PUT", sign_in, {})
    assert refused.status == 404 and "create it first" in refused.json["detail"]
    assert scene.api.request("PUT", sign_in, {"addresses": ["none"]}).status == 400
    assert scene.api.request("GET", device).status == 404

    for api, owner in (scene.api, {}), (scene.lab.api_as("agency-admin", agency="fire"), {"agency": "fire"}):
        api.put(sign_in)
        assert api.get(device) == {"imsi": IMSI, "users": ["ann"], **owner}
        api.delete(device)


@pytest.mark.parametrize("kind, body", [("responder-emergency", {}),
                                        ("immediate-peril", {"applications": ["mcptt"]})])
def test_an_emergency_is_not_refused_over_incidentals(scene, kind, body):
    scene.talker("ann")
    path, place = f"/v1/users/ann/{kind}", {"lat": 52.5, "lon": 13.4}
    raised = scene.api.put(path + "?wait=1h", {**body, **place, "reason": "trapped"})
    assert raised["active"] and [call["outcome"] for call in raised["calls"]] == ["applied"]
    assert scene.api.get("/v1/users/ann/location") == place
    assert "trapped" in json.dumps(scene.api.get("/v1/audit?user=ann"))

    for no_fix in {"lat": 999, "lon": 0}, {"lon": 1}:
        scene.api.delete(path)
        raised = scene.api.put(path, body | no_fix)
        assert raised["active"] and "lat" in raised["warning"]
        assert scene.api.get("/v1/users/ann/location") == place


def test_the_networks_incident_says_who_may_change_it(scene):
    scene.user("ann")
    scene.incident("flood", 2)
    dispatcher = scene.lab.api_as("dispatcher", agency="fire")
    dispatcher.put("/v1/incidents/flood/assignments/ann", {"role": "command"})
    for method, body in ("PUT", {"severity": 1}), ("DELETE", None):
        refused = dispatcher.request(method, "/v1/incidents/flood", body)
        assert refused.status == 403 and "whole network may update or close" in refused.json["detail"]


def test_what_get_gives_can_be_edited_and_put_back(scene):
    imsi = scene.responder("ann").imsi
    scene.incident("blaze", 3, ann="command")
    scene.raise_emergency("ann")
    for path, edit in [("users/ann", {"name": "Ann Lee"}), (f"devices/{imsi}", {"category": "silver"}),
                       (f"users/ann/devices/{imsi}", {}), ("incidents/blaze", {"severity": 1}),
                       ("incidents/blaze/assignments/ann", {"role": "logistics"}),
                       ("agencies/fire", {"name": "City Fire"})]:
        edited = scene.api.get(f"/v1/{path}") | edit
        scene.api.put(f"/v1/{path}", edited)
        assert scene.api.get(f"/v1/{path}") == edited

    user = scene.api.get("/v1/users/ann")
    scene.api.put("/v1/users/ann", user | {"responder_emergency": None, "devices": []})
    assert scene.api.get("/v1/users/ann") == user


def test_a_bare_area_code_is_shown_the_whole_form(scene):
    for key in "tracking_areas", "cells":
        refused = scene.api.request("PUT", "/v1/agencies/fire", {"name": "F", "jurisdiction": {key: [1]}})
        assert refused.status == 400 and "MCC-MNC-CODE" in refused.json["detail"]


def test_a_cursor_that_is_no_imsi_is_not_taken_for_the_first_page(scene):
    scene.responder("ann")
    assert scene.api.request("GET", "/v1/users/ann/devices?cursor=x").json["field"] == "cursor"
