"""Rosters and Open5GS's data, by the route and by the command."""
import json

import pytest
from harness import bluelight

IMSI = "001010000000001"
ROSTER = f"user,agency,type,name,imsi,category\nann,fire,primary,Änne,{IMSI},gold\nbob,fire,secondary,,,\n"


def post(api, body, query=""):
    return api.request("POST", f"/v1/import{query}", body, {"Content-Type": "text/csv"})


def users(api):
    return [user["id"] for user in api.get("/v1/users")["items"]]


@pytest.fixture
def api(lab):
    lab.api.put("/v1/agencies/fire", {"name": "Fire"})
    return lab.api


def test_a_roster_is_all_or_nothing_and_has_a_dry_run(api):
    refused = post(api, (ROSTER + "cy,fire,primary,,1.01E+12,\n").encode())
    assert refused.status == 400 and "1.01E+12" in refused.json["detail"]
    assert [(error["row"], error["field"]) for error in refused.json["errors"]] == [(4, "imsi")]
    rehearsed = post(api, ROSTER.encode(), "?dry_run")
    assert rehearsed.json["users"] == {"created": 2, "changed": 0, "unchanged": 0}
    assert users(api) == []

    assert post(api, ROSTER.replace(",", "\t").encode("utf-16")).status == 200
    ann = api.get("/v1/users/ann")
    assert (ann["name"], ann["devices"]) == ("Änne", [IMSI])
    assert post(api, ROSTER.encode()).json["users"] == {"created": 0, "changed": 0, "unchanged": 2}


def test_a_roster_of_several_parts_is_checked_whole_before_any_is_applied(api):
    rows = "imsi\n" + "".join(f"00101{number:010}\n" for number in range(10_500))
    assert post(api, (rows + "1010000000001\n").encode()).json["error_count"] == 1
    assert api.get("/v1/devices")["items"] == []
    assert post(api, rows.encode()).json["devices"]["created"] == 10_500
    api.get("/v1/devices/001010000010499")


@pytest.mark.parametrize("running", [True, False])
def test_the_command_works_with_the_daemon_running_or_not(lab, api, tmp_path, running):
    def run(text, *options):
        (tmp_path / "roster.csv").write_text(text)
        return bluelight("import", "--config", lab.daemon.config, *options, tmp_path / "roster.csv")

    tokens = api.get("/v1/tokens")
    if not running:
        lab.daemon.stop()
    refused = run(ROSTER + "cy,navy,primary,,,\n")
    assert refused.returncode == 1 and "row 4: agency: there is no agency 'navy'" in refused.stderr
    assert "dry run" in run(ROSTER, "--dry-run").stdout
    assert "Users: 2 new, 0 changed, 0 unchanged" in run(ROSTER).stdout
    if not running:
        lab.daemon.start()

    assert (users(api), api.get("/v1/tokens")) == (["ann", "bob"], tokens)
    assert api.get("/v1/audit?order=newest&limit=1")["items"][0]["by"] == "bluelight import"


FLOW = {"direction": 1, "description": "permit out udp from 192.0.2.9 53 to assigned"}
SESSION = {"name": "internet", "qos": {"index": 8, "arp": {"priority_level": 7}},
           "ambr": {"uplink": {"value": 1, "unit": 2}, "downlink": {"value": 2, "unit": 2}},
           "pcc_rule": [{"qos": {"index": 6, "arp": {"priority_level": 5}}, "flow": [FLOW]}]}


def assert_has_the_session(lab):
    phone = lab.gateway.attach(IMSI, apn="internet")
    assert (phone.default_bearer.qci, phone.default_bearer.arp, phone.ambr) == (8, 7, (1_000_000, 2_000_000))
    assert phone.priorities() == [(6, 5)]


def test_open5gs_subscribers_get_their_qos_and_no_key_is_stored(lab, tmp_path):
    key = "465B5CE8B199B49FAA5F0A2EE238A6BC"
    (tmp_path / "subscribers.json").write_text(
        json.dumps({"imsi": IMSI, "security": {"k": key}, "slice": [{"session": [SESSION]}]}))
    done = bluelight("import", "--config", lab.daemon.config, tmp_path / "subscribers.json")
    assert done.returncode == 0, done.stderr
    assert_has_the_session(lab)
    assert not [file for file in lab.daemon.folder.iterdir() if key.encode() in file.read_bytes()]


def test_a_pcrf_yaml_becomes_a_policy_that_the_daemon_runs(start_lab, tmp_path):
    (tmp_path / "pcrf.yaml").write_text(
        json.dumps({"pcrf": {"policy": [{"supi_range": [f"{IMSI}-001019999999999"], "session": [SESSION]}]}}))
    done = bluelight("import", tmp_path / "pcrf.yaml")
    assert done.returncode == 0, done.stderr
    assert_has_the_session(start_lab(policy=done.stdout))
