"""What becomes of a site's work at the centre."""
import datetime

import pytest

from harness import MCPTT, PATIENCE, wait_equal, wait_for
from harness.sites import (ANN, EMERGENCY, FIREFIGHTER, FLOOD, PAT, conflicts, crew, events, ids, in_danger,
                           items, sealed, state, succeed, wait_merged)
from rest_api import DescribedApi, problem


def in_seconds(seconds):
    return (datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=seconds)).isoformat()


def work(changes=(), entries=()):
    return sealed("bluelight-work", {"site": "truck", "changes": changes, "entries": entries})


def test_conflicts_follow_the_rule_and_both_sides_show_the_loser(network):
    centre = network.centre
    centre.api.put("/v1/incidents/flood", FLOOD)
    centre.api.put("/v1/incidents/over", FLOOD)
    centre.api.put("/v1/groups/crew", {"agency": "fire", "members": ["ann", "pat"]})
    site = network.cut_site()
    for lab, name, severity, role in ((centre, "Lee", 1, "planning"), (site, "Li", 2, "command")):
        lab.api.put("/v1/users/ann", FIREFIGHTER | {"name": name})
        lab.api.put("/v1/incidents/flood", FLOOD | {"name": name, "severity": severity})
        lab.api.put("/v1/incidents/flood/assignments/ann", {"role": role})
    site.api.put(EMERGENCY)
    centre.api.put("/v1/users/bob/responder-emergency")
    site.api.put("/v1/users/bob/responder-emergency")
    site.api.delete("/v1/users/bob/responder-emergency")
    site.api.put("/v1/groups/crew/members/bob")
    centre.api.delete("/v1/groups/crew/members/ann")
    site.api.put("/v1/incidents/over/assignments/bob", {"role": "command"})
    centre.api.delete("/v1/incidents/over")
    site.backhaul.mend()
    wait_merged(site)

    for lab in (centre, site):
        flood = lab.api.get("/v1/incidents/flood")
        assert (flood["name"], flood["severity"], crew(lab)) == ("Li", 1, {"ann": "command"})
        assert lab.api.get("/v1/users/ann")["name"] == "Lee" and in_danger(lab) and in_danger(lab, "bob")
        assert ids(lab, "incidents") == ["flood"]
        assert conflicts(lab) == [
            ("assignment/flood/ann", "role", "site"), ("assignment/over/bob", "", "centre"),
            ("incident/flood", "name", "site"), ("incident/flood", "severity", "centre"),
            ("user/ann", "name", "centre"), *2 * [("user/bob", "responder_emergency", "centre")]]
        assert events(lab, "site.conflict")[0]["details"]["lost"] == '"Li"'
    assert [lab.api.get("/v1/groups/crew")["members"] for lab in (centre, site)] == [["bob", "pat"], ["bob"]]


@pytest.mark.parametrize("moved", [False, True])
def test_an_emergency_outlives_the_loss_of_its_user_at_the_centre(network, moved):
    centre, site = network.centre, network.cut_site()
    radio = site.gateway.attach(ANN)
    site.mcptt.call(radio, avps=MCPTT)
    site.api.put(EMERGENCY)
    if moved:
        centre.api.put("/v1/users/ann", FIREFIGHTER | {"agency": "police"})
    else:
        centre.api.delete("/v1/users/ann")
    site.backhaul.mend()
    wait_merged(site)
    site.settle(radio, site.mcptt)
    assert radio.priorities() == [(65, 1)] and not events(site, "responder-emergency.cleared")
    assert [(event["user"], event["alarm"]) for event in events(centre, "site.conflict")] == [("ann", True)]
    assert in_danger(centre) != moved and centre.api.get(f"/v1/users/ann/devices/{ANN}")

    site.api.delete(EMERGENCY)
    wait_equal(lambda: (in_danger(centre), "ann" in ids(site, "users")), (False, not moved))


def test_an_agency_that_only_the_site_knows_stays_at_the_site(network):
    centre, site = network.centre, network.following_site()
    site.api.add_responder("walk-in", "001010000000109", "red-cross")
    site.api.put("/v1/incidents/flood", FLOOD | {"shared_with": ["red-cross"]})
    site.api.put("/v1/incidents/flood/assignments/walk-in", {"role": "logistics"})
    site.api.put("/v1/incidents/shelter", FLOOD | {"agency": "red-cross"})
    site.api.put("/v1/incidents/shelter/assignments/ann", {"role": "operations"})
    wait_merged(site)
    centre.crash_and_restart()
    wait_merged(site)
    assert (crew(site), crew(site, "shelter")) == ({"walk-in": "logistics"}, {"ann": "operations"})
    assert site.api.get("/v1/incidents/flood")["shared_with"] == ["red-cross"]
    assert (ids(centre, "agencies"), ids(centre, "incidents")) == (["fire", "police"], ["flood"])
    assert ("user/walk-in", "", "centre") in conflicts(centre)


def test_a_sites_token_changes_nothing_of_another_agency(network):
    centre = network.centre
    centre.api.put("/v1/incidents/raid", FLOOD | {"agency": "police"})
    centre.api.put("/v1/devices/001010000000200", {"category": "bronze"})
    centre.api.put("/v1/users/pat/devices/001010000000200")
    radio = {"imsi": ANN, "agency": "fire", "category": "gold"}
    api = centre.api_as("site", agency="fire")
    pat, ann = {"id": "pat", "type": "primary"}, FIREFIGHTER | {"id": "ann"}
    attempts = [("user", pat | {"agency": "police"}, pat | {"agency": "fire"}),
                ("user", pat | {"agency": "police"}, None), ("user", ann, ann | {"agency": "police"}),
                ("agency", None, {"id": "army", "name": "Army"}),
                ("rate-limit", None, {"id": "x", "ambr": "1 Mbit/s"}),
                ("device", {"imsi": "001010000000200", "category": "bronze"},
                 {"imsi": "001010000000200", "category": "gold"}),
                ("sign-in", None, {"user": "ann", "imsi": PAT}),
                ("assignment", None, {"incident": "raid", "user": "ann", "role": "command"}),
                ("user", pat | {"agency": "police", "on_duty": False}, pat | {"agency": "police"}),
                ("application", None, {"id": "signalling", "agency": "fire", "type": "data"}),
                ("sign-in", None, {"user": "ann", "imsi": "001010000000200"}),
                ("group", None, {"id": "low", "agency": "fire", "type": "secondary", "members": ["pat"]}),
                ("device", radio, radio | {"apns": [{"name": "ims", "qci": 5}]})]
    changes = [{"run": "r", "number": number, "kind": kind, "before": before, "after": after}
               for number, (kind, before, after) in enumerate(attempts, 1)]
    before = succeed("export", "--config", centre.daemon.config).split('"records"')[1].split('"receipts"')[0]
    answer = DescribedApi(api).post("/v1/sites/work", work(changes))
    assert [each["winner"] for each in answer["conflicts"]] == ["centre"] * len(attempts)
    assert before in succeed("export", "--config", centre.daemon.config)
    assert centre.api.get("/v1/devices/001010000000200")["category"] == "bronze"
    assert "cut short" in problem(api.request("POST", "/v1/sites/work", work()[:-20]), 400)["detail"]


@pytest.mark.parametrize("presses", ["site", "centre"])
def test_a_second_press_outlives_the_other_sides_clear(network, presses):
    centre = network.centre
    first = centre.api.put(EMERGENCY)
    site = network.cut_site()
    pressing, clearing = (site, centre) if presses == "site" else (centre, site)
    clearing.api.delete(EMERGENCY)
    assert pressing.api.put(EMERGENCY) == first
    site.backhaul.mend()
    wait_merged(site)
    assert in_danger(centre) and in_danger(site) and len(events(pressing, "responder-emergency.raised")) == 1
    assert conflicts(centre) == [("user/ann", "responder_emergency", presses)]
    DescribedApi(centre.api).get("/v1/users/ann")


def test_an_incident_that_the_centre_extended_comes_back_with_its_crew(network):
    centre, site = network.centre, network.following_site()
    centre.api.put("/v1/incidents/flood", FLOOD)
    centre.api.put("/v1/incidents/flood/assignments/ann", {"role": "command"})
    centre.api.put("/v1/incidents/flood", FLOOD | {"expires_at": in_seconds(PATIENCE / 4)})
    wait_for(lambda: "expires_at" in site.api.request("GET", "/v1/incidents/flood").json)
    site.backhaul.cut()
    centre.api.put("/v1/incidents/flood", FLOOD | {"expires_at": in_seconds(3600)})
    wait_for(lambda: events(site, "incident.closed"))
    site.backhaul.mend()
    wait_merged(site)
    assert crew(centre) == crew(site) == {"ann": "command"} and conflicts(centre) == []


def test_a_user_who_stands_still_leaves_one_change(network):
    site = network.cut_site()
    for second in range(5):
        site.api.put("/v1/users/ann/location", {"lat": 50, "lon": 8, "updated_at": in_seconds(second - 60)})
    assert state(site)["unsent_changes"] == 1
    site.backhaul.mend()
    wait_merged(site)
    assert network.centre.api.get("/v1/users/ann")["location"] == {"lat": 50, "lon": 8}


@pytest.mark.parametrize("lent", [False, True])
def test_a_user_in_danger_keeps_a_borrowed_radio(network, lent):
    centre = network.centre
    centre.api.put("/v1/agencies/police", {"name": "Police", "mutual_aid": ["fire"] if lent else []})
    site = network.cut_site()
    site.api.put(f"/v1/devices/{PAT}", {"agency": "fire", "category": "gold"})
    site.api.put(f"/v1/users/ann/devices/{PAT}")
    site.api.put(EMERGENCY)
    site.backhaul.mend()
    wait_merged(site)
    site.crash_and_restart()
    wait_merged(site)
    assert [PAT in lab.api.get("/v1/users/ann")["devices"] for lab in (site, centre)] == [True, lent]
    site.api.delete(EMERGENCY)
    wait_equal(lambda: PAT in site.api.get("/v1/users/ann")["devices"], lent)


def test_what_a_later_release_adds_holds_up_no_emergency(network):
    centre, api = network.centre, DescribedApi(network.centre.api_as("site", agency="fire"))
    ann = FIREFIGHTER | {"id": "ann", "pulse": 80}
    raised = {"at": in_seconds(0), "by": "ann", "remind_every": "15 min", "cause": "fall"}
    changes = [{"kind": "drone", "after": {}},
               {"kind": "user", "before": ann, "after": ann | {"responder_emergency": raised}},
               {"kind": "drone", "after": {}}]
    body = work([change | {"run": "r", "number": number} for number, change in enumerate(changes, 1)])
    answers = [api.post("/v1/sites/work", body) for _ in range(2)]
    assert [(each["changes"], each["unreadable"]) for each in answers] == [(1, 2), (0, 0)]
    assert in_danger(centre) and [event["alarm"] for event in events(centre, "site.unreadable")] == [True]


def test_an_entry_from_the_future_is_filed_under_the_present(network):
    entry = {"run": "r", "log": "audit", "id": 1, "body": '{"time": "8000-01-01T00:00:00Z", "type": "x"}'}
    network.centre.api.post("/v1/sites/work", work(entries=[entry]))
    filed = items(network.centre, "/v1/audit?type=x&until=2200-01-01")
    assert [each["time"][:4] for each in filed] == ["8000"]


def test_a_token_that_makes_up_runs_stops_only_itself(network):
    thief, honest = (network.centre.api_as("site", agency="fire") for _ in range(2))
    body = work([{"run": str(run), "number": 1} for run in range(10_001)])
    assert "make a new one" in problem(thief.request("POST", "/v1/sites/import", body), 503)["detail"]
    change = {"run": "new", "number": 1, "kind": "user", "after": FIREFIGHTER | {"id": "cy"}}
    assert honest.post("/v1/sites/work", work([change]))["changes"] == 1
