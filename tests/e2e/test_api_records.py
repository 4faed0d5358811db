"""Usage records, the history, timelines and KPIs."""
import csv
import io

import pytest

from harness import MCPTT, Api, wait_equal
from rest_api import DescribedApi, problem


@pytest.fixture
def api(lab):
    """Fire and police have worked an incident, and it is over."""
    radios = {}
    for user, agency in [("ann", "fire"), ("pat", "police")]:
        radios[user] = lab.gateway.attach()
        lab.api.add_responder(user, radios[user].imsi, agency)
    lab.api.put("/v1/incidents/mill",
                {"type": "fire", "severity": 3, "agency": "fire", "shared_with": ["police"]})
    for user, radio in radios.items():
        lab.api.put(f"/v1/incidents/mill/assignments/{user}", {"role": "operations"})
        lab.mcptt.call(radio, avps=MCPTT).hang_up()
    wait_equal(lambda: [radio.rules for radio in radios.values()], [{}, {}])
    lab.gateway.refuse_next()
    assert lab.mcptt.call(radios["ann"], avps=MCPTT, expect=None).result != 2001
    lab.api.put("/v1/users/ann/responder-emergency")
    lab.api.delete("/v1/incidents/mill")
    return DescribedApi(lab.api)


def table(response):
    assert response.headers.get_content_type() == "text/csv"
    return list(csv.DictReader(io.StringIO(response.body.decode(), newline="")))


def test_records_survive_a_crash_and_can_be_filtered_and_paged(lab, api):
    lab.crash_and_restart()
    records = api.walk("/v1/usage-records?limit=2")
    assert [(record["user"], record["type"], record["incident"], record["qci"]) for record in records] == [
        ("ann", "call.ended", "mill", 65), ("pat", "call.ended", "mill", 65),
        ("ann", "call.refused", "mill", None)]
    assert api.walk("/v1/usage-records?limit=1&order=newest") == records[::-1]
    assert api.walk("/v1/usage-records?agency=police") == records[1:2]
    assert api.walk("/v1/usage-records?until=2001-01-01") == []
    assert api.walk("/v1/usage-records?since=2001-01-01T00:00:00+01:00") == records
    rows = table(api.request("GET", "/v1/usage-records", headers={"Accept": "text/csv"}))
    assert [(row["imsi"], int(row["guaranteed_uplink"])) for row in rows] == [
        (record["imsi"], record["guaranteed"]["uplink"]) for record in records]
    assert "cursor=2" in api.request("GET", "/v1/usage-records?format=csv&limit=2").headers["Link"]


def test_the_history_says_who_did_what_and_is_safe_in_a_spreadsheet(lab):
    api = DescribedApi(lab.api)
    name = '=SUM(1,2)&"x"'
    Api(api.address, api.post("/v1/tokens", {"role": "admin", "name": name})["token"]).put(
        "/v1/agencies/fire", {"name": "Fire,\n\"Rescue\""})
    entry = api.get("/v1/audit?order=newest")["items"][0]
    assert (entry["by"], entry["method"], entry["path"], entry["details"]) == (
        name, "PUT", "/v1/agencies/fire", {"name": "Fire,\n\"Rescue\""})
    assert table(api.request("GET", "/v1/audit?format=csv"))[-1]["by"] == "'" + name


def test_a_timeline_tells_an_incident_in_order_after_its_end(lab, api):
    entries = api.walk("/v1/incidents/mill/timeline?limit=3")
    assert entries == api.get("/v1/incidents/mill/timeline")["items"]
    assert [entry["time"] for entry in entries] == sorted(entry["time"] for entry in entries)
    story = ["incident.opened", "assignment.made", "call.ended", "call.refused", "responder-emergency.raised",
             "incident.closed", "DELETE /v1/incidents/{id}"]
    told = iter(entry["type"] for entry in entries)
    assert all(step in told for step in story), entries
    assert len(table(api.request("GET", "/v1/incidents/mill/timeline?format=csv"))) == len(entries)

    guest = lab.api_as("dispatcher", agency="police").get("/v1/incidents/mill/timeline")["items"]
    assert {entry["user"] for entry in guest} == {None, "pat"}
    assert guest[0]["type"] == "incident.opened"
    problem(lab.api_as("dispatcher", agency="ems").request("GET", "/v1/incidents/mill/timeline"), 404)


def test_kpis_sum_up_each_agency(lab, api):
    api.put("/v1/incidents/drill", {"type": "fire", "severity": 3, "agency": "fire", "exercise": True})
    fire, police = api.get("/v1/kpis")["items"]
    assert fire | {"call_seconds": 0} == {
        "agency": "fire", "calls": 2, "completed": 1, "refused": 1, "dropped": 0, "ended_otherwise": 0,
        "completed_per_thousand": 500, "call_seconds": 0, "responder_emergencies": 1, "immediate_perils": 0,
        "incidents": 1, "calls_by_application": {"mcptt": 2}}
    assert [row["calls"] for row in table(api.request("GET", "/v1/kpis?format=csv"))] == ["2", "1"]
    assert lab.api_as("viewer", agency="police").get("/v1/kpis")["items"] == [police]
