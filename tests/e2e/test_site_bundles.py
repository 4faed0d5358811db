"""A site with no backhaul: bundles out, and its work back in a file."""
import json
import shutil

import pytest

from harness import MCPTT, ROOT, Api, Daemon, bluelight, wait_equal, wait_for
from harness.sites import (ANN, BOB, EMERGENCY, FLOOD, PAT, conflicts, events, ids, in_danger, items, sealed,
                           state, succeed)


@pytest.mark.parametrize("running", [True, False])
def test_a_site_with_no_backhaul_runs_from_a_bundle(network, running):
    api = network.centre.api
    api.put("/v1/agencies/fire", {"name": "Fire", "mutual_aid": ["police"]})
    api.put("/v1/rate-limits/slow", {"ambr": "1 Mbit/s"})
    api.put("/v1/templates/crew", {"agency": "fire", "rate_limit": "slow"})
    api.put("/v1/applications/telemetry", {"agency": "fire", "type": "data"})
    api.put("/v1/users/bob", {"agency": "fire", "type": "primary", "template": "crew"})
    api.put("/v1/devices/001010000000104", {"category": "silver"})
    api.put("/v1/users/bob/devices/001010000000104")
    api.put("/v1/devices/001010000000105", {"category": "silver"})
    api.put("/v1/groups/joint", {"members": ["ann", "pat"]})
    for name, agency in (("flood", "fire"), ("over", "fire"), ("siege", "police"), ("raid", "police")):
        api.put(f"/v1/incidents/{name}", FLOOD | {"agency": agency})
    api.delete("/v1/incidents/over")
    api.put("/v1/incidents/siege/assignments/bob", {"role": "command"})
    api.put(EMERGENCY)
    bob = api.get("/v1/users/bob")
    if not running:
        network.centre.daemon.stop()

    site = network.isolated_site()
    assert {kind: ids(site, kind) for kind in ("agencies", "users", "devices", "incidents", "templates")} == {
        "agencies": ["fire"], "users": ["ann", "bob"], "devices": [ANN, BOB, "001010000000104"],
        "incidents": ["flood", "siege"], "templates": ["crew"]}
    assert site.api.get("/v1/users/bob") == bob
    assert site.api.get("/v1/groups/joint")["members"] == ["ann"]
    assert "telemetry" in ids(site, "applications")
    assert not any(word in network.bundle.read_text() for word in ('"police"', '"pat"', PAT, "raid"))
    radio = site.gateway.attach(ANN)
    site.mcptt.call(radio, avps=MCPTT)
    assert radio.priorities() == [(65, 1)]
    assert (state(site)["link"], state(site)["unsent_changes"]) == ("none", 0)


def test_a_bundle_has_the_policy_in_force_and_needs_none_of_its_files(network):
    centre = network.centre
    base = centre.daemon.folder / "base.yaml"
    base.write_text("extends: es-reference\ncapacity: {bandwidth: 80 Mbit/s}\n")
    centre.daemon.write_policy({"extends": "base.yaml", "name": "county"})
    centre.daemon.reload()
    wait_equal(lambda: centre.api.get("/v1/status")["policy"], "county")
    network.export()
    base.rename(network.folder / "away")
    site = network.start_lab(settings={"site": {"bundle": str(network.bundle)}})
    assert site.api.get("/v1/policy/plan") == centre.api.get("/v1/policy/plan")
    site.crash_and_restart()
    site.api.post("/v1/policy/reload")
    assert site.api.get("/v1/policy/plan") == centre.api.get("/v1/policy/plan")

    (network.folder / "away").rename(base)
    centre.api.put("/v1/policy", {"text": "extends: public-safety\nname: edited\n"})
    network.bring_in_bundle(site)
    assert site.api.get("/v1/status")["policy"] == "edited"

    site.api.put("/v1/policy", {"text": "extends: public-safety\nname: local\n"})
    site.crash_and_restart()
    network.bring_in_bundle(site)
    assert site.api.get("/v1/status")["policy"] == "local"


def test_a_site_lays_its_own_capacity_over_the_centres_policy(network):
    changes = network.folder / "truck.yaml"
    changes.write_text("capacity: {bandwidth: 10 Mbit/s}\n")
    site = network.isolated_site(policy_changes=str(changes))
    assert site.api.get("/v1/status")["policy"] == "public-safety"
    assert site.api.pool()["capacity"]["uplink"] == 10_000_000
    changes.write_text("capacity: {bandwidth: 20 Mbit/s}\n")
    site.daemon.reload()
    wait_equal(lambda: site.api.pool()["capacity"]["uplink"], 20_000_000)
    changes.write_text("capacity: {bandwith: 20 Mbit/s}\n")
    assert "truck.yaml:1" in bluelight("check", site.daemon.config).stderr


def test_only_the_agencies_own_tokens_work_at_a_site(network):
    centre = network.centre
    theirs = [centre.daemon.token("dispatcher", agency="fire"), centre.daemon.token("responder", user="ann")]
    others = [centre.api.token, centre.daemon.token("viewer"), centre.daemon.token("site", agency="fire"),
              centre.daemon.token("dispatcher", agency="police"),
              centre.daemon.token("responder", user="pat")]
    site = network.isolated_site()

    def statuses(tokens):
        return {Api(site.daemon.api_address, token).request("GET", "/v1/me").status for token in tokens}

    wait_equal(lambda: statuses(theirs), {200})
    assert statuses(others) == {401}
    assert network.bundle.stat().st_mode & 0o777 == 0o600
    text = network.bundle.read_text()
    assert len(json.loads(text.splitlines()[1])["tokens"]) == 2 and not any(token in text for token in theirs)

    succeed("token", "revoke", "--config", centre.daemon.config, theirs[0])
    succeed("token", "revoke", "--config", site.daemon.config, theirs[1])
    network.bring_in_bundle(site)
    assert statuses(theirs) == {401}
    assert "tokens: 0" in network.export("--no-tokens")


def test_a_restart_and_a_newer_bundle_keep_the_sites_work(network):
    centre, site = network.centre, network.isolated_site()
    older = network.bundle.read_bytes()
    site.api.put("/v1/incidents/flood", FLOOD)
    site.api.put("/v1/incidents/flood/assignments/ann", {"role": "command"})
    site.api.put(EMERGENCY)
    site.api.put(f"/v1/users/ann/devices/{BOB}")
    site.api.add_responder("walk-in", "001010000000109", "red-cross")
    site.crash_and_restart()
    centre.api.put("/v1/users/ann", {"agency": "fire", "type": "primary", "name": "Ann Lee"})
    centre.api.put("/v1/users/cy", {"agency": "fire", "type": "secondary"})
    centre.api.put(f"/v1/users/cy/devices/{BOB}")
    centre.api.delete("/v1/users/bob")
    network.bring_in_bundle(site)

    for _ in range(2):
        assert ids(site, "users") == ["ann", "cy", "walk-in"]
        assert site.api.get("/v1/users/ann")["name"] == "Ann Lee" and in_danger(site)
        assert site.api.get("/v1/incidents/flood/assignments/ann")["role"] == "command"
        assert len(items(site, "/v1/users/ann/devices")) == 2
        network.bundle.write_bytes(older)
        site.crash_and_restart()
    assert len(events(site, "responder-emergency.raised")) == 1
    wait_for(lambda: events(site, "site.bundle-skipped"))


def test_work_goes_back_in_a_file_once_and_the_next_bundle_confirms_it(network):
    centre, site = network.centre, network.isolated_site()
    site.api.put("/v1/incidents/flood", FLOOD)
    site.api.put(EMERGENCY)
    site.mcptt.call(site.gateway.attach(ANN), avps=MCPTT).hang_up()
    assert "Changes: 2, entries: 3, conflicts: 0, merged before: 0" in network.carry_work(site, "first.work")
    assert in_danger(centre) and centre.api.get("/v1/incidents/flood")["severity"] == 3

    centre.api.delete(EMERGENCY)
    site.api.put("/v1/incidents/flood", FLOOD | {"severity": 2})
    site.daemon.stop()
    assert "Changes: 1, entries: 1, conflicts: 0, merged before: 5" in network.carry_work(site)
    assert "Changes: 0, entries: 0, conflicts: 0, merged before: 5" in network.merge("first.work")
    assert not in_danger(centre) and centre.api.get("/v1/incidents/flood")["severity"] == 2
    assert [record["site"] for record in items(centre, "/v1/usage-records")] == ["truck"]
    assert centre.api.get("/v1/kpis?agency=fire")["items"][0]["completed"] == 1

    centre.api.delete("/v1/incidents/flood")
    site.daemon.start()
    network.bring_in_bundle(site)
    assert (state(site)["unsent_changes"], state(site)["unsent_entries"]) == (0, 0)
    assert not in_danger(site) and ids(site, "incidents") == []


def test_work_done_after_a_site_lost_its_last_commits_is_not_taken_for_a_repeat(network):
    site = network.isolated_site()
    store, backup = site.daemon.folder / "state.db", network.folder / "backup.db"
    site.api.put("/v1/incidents/one", FLOOD)
    succeed("backup", "--config", site.daemon.config, backup)
    site.api.put("/v1/incidents/two", FLOOD)
    network.carry_work(site)
    site.daemon.stop()
    for file in site.daemon.folder.glob("state.db*"):
        file.unlink()
    shutil.copy(backup, store)
    site.daemon.start()
    site.api.put("/v1/incidents/three", FLOOD)
    assert "Changes: 1, entries: 1, conflicts: 0, merged before: 2" in network.carry_work(site)
    assert ids(network.centre, "incidents") == ["one", "three", "two"]


def test_a_bundle_shows_the_conflicts_that_it_brings(network):
    site = network.isolated_site()
    for lab, name in ((network.centre, "Robert"), (site, "Bobby")):
        lab.api.put("/v1/users/bob", {"agency": "fire", "type": "primary", "name": name})
    network.bring_in_bundle(site)
    assert site.api.get("/v1/users/bob")["name"] == "Robert"
    assert conflicts(site) == [("user/bob", "name", "centre")]
    report = network.carry_work(site)
    assert 'user/bob, name: the centre wins, as the centre administers. Lost: "Bobby"' in report


def test_past_its_limit_a_site_still_keeps_emergencies(network):
    network.export()
    site = network.start_lab(settings={"site": {"bundle": str(network.bundle)},
                                       "limits": {"unsent_changes": 2}})
    for step in range(5):
        site.api.put("/v1/users/ann/location", {"lat": 50 + step, "lon": 8})
    assert state(site)["unsent_changes"] == 1
    for name in ("one", "two"):
        site.api.put(f"/v1/incidents/{name}", FLOOD)
    site.api.put(EMERGENCY)
    network.carry_work(site)
    assert ids(network.centre, "incidents") == ["one"] and in_danger(network.centre)
    assert network.centre.api.get("/v1/users/ann")["location"]["lat"] == 54
    assert [event["alarm"] for event in events(site, "site.outbox-full")] == [True]


def test_a_bad_bundle_is_refused_by_name_and_changes_nothing(network):
    site = network.isolated_site()
    good = network.bundle.read_bytes()
    content = json.loads(good.splitlines()[1])
    admin = {"id": "x", "role": "admin", "agency": "", "user": "", "name": "", "created": content["time"],
             "sha256": "0"}
    fresh = Daemon(network.folder / "fresh", settings={"site": {"bundle": str(network.bundle)}})
    for bad, cause in [(good[:len(good) // 2], "is cut short"), (b"", "is not a bundle"),
                       (good.replace(b'"ann"', b'"amy"'), "is damaged: its checksum does not match"),
                       (sealed("bluelight-bundle", content, version=2), "is from a newer version"),
                       (sealed("bluelight-work", {}), "is a site's work, not a bundle"),
                       (sealed("bluelight-bundle", content | {"tokens": [admin]}), "has what this version")]:
        network.bundle.write_bytes(bad)
        for command in (["serve", "--config"], ["check"]):
            done = bluelight(*command, fresh.config)
            assert done.returncode == 1 and f"fire.bundle {cause}" in done.stderr, done.stderr
    assert not (fresh.folder / "state.db").exists()
    site.daemon.reload()
    assert "fire.bundle" in wait_for(lambda: events(site, "settings.refused"))[0]["details"]["cause"]
    assert ids(site, "users") == ["ann", "bob"]


def test_export_and_merge_name_what_is_wrong(network):
    config = network.centre.daemon.config
    network.export()
    for arguments, cause in [(["export", "--agency", "fier", network.bundle], "did you mean 'fire'"),
                             (["export", config], "exists and is not an earlier export"),
                             (["export", network.folder / "no" / "x"], "No such file or directory"),
                             (["export", "--work", network.bundle], "not the settings of a site"),
                             (["merge", network.bundle], "fire.bundle is a bundle, not a site's work")]:
        done = bluelight(*arguments, "--config", config)
        assert done.returncode == 1 and cause in done.stderr, done.stderr
    everything = json.loads(succeed("export", "--config", config).splitlines()[1])
    assert sum(item["kind"] == "user" for item in everything["records"]) == 3


def test_the_shipped_settings_of_a_site_are_valid(network):
    shutil.copy(ROOT / "config/site.yaml", network.folder)
    assert "site.bundle" in bluelight("check", network.folder / "site.yaml").stderr
    network.export()
    network.bundle.rename(network.folder / "site.bundle")
    succeed("check", network.folder / "site.yaml")
