"""A site that follows a centre, over a link that the tests cut."""
import contextlib
import sqlite3

import pytest

from harness import MCPTT, Api, Daemon, bluelight, endpoint, wait_equal, wait_for
from harness.backhaul import Backhaul
from harness.sites import (ANN, BOB, EMERGENCY, FIREFIGHTER, FLOOD, PAT, TIMERS, conflicts, crew, events, ids,
                           in_danger, items, roster, state, succeed, wait_link, wait_merged)
from peers.certificates import Authority
from rest_api import DescribedApi


def test_a_connected_site_follows_the_centres_emergencies_and_policy_without_waiting_for_a_poll(network):
    centre, site = network.centre, network.following_site(timers={"site_poll": "10 min"})
    radio = site.gateway.attach(ANN)
    site.mcptt.call(radio, avps=MCPTT)
    centre.api.put(EMERGENCY)
    wait_equal(radio.priorities, [(65, 1)])
    centre.api.delete(EMERGENCY)
    wait_equal(radio.priorities, [(65, 6)])
    centre.api.put("/v1/policy", {"text": "extends: public-safety\nname: storm\n"})
    wait_equal(lambda: site.api.get("/v1/status")["policy"], "storm")

    site.api.put(EMERGENCY)
    wait_for(lambda: in_danger(centre))
    wait_equal(lambda: state(site)["unsent_changes"], 0)
    for lab in (centre, site):
        lab.api.put("/v1/users/ann/location", {"lat": 52.123456789, "lon": 13.4})
        assert len(events(lab, "responder-emergency.raised")) == 2


def test_a_site_has_what_comes_into_its_agencies_and_hears_of_nothing_else(network):
    centre, site = network.centre, network.following_site()
    dispatcher = Api(site.daemon.api_address, centre.daemon.token("dispatcher", agency="fire"))
    wait_equal(lambda: dispatcher.request("GET", "/v1/me").status, 200)
    centre.api.add_responder("secret-agent", "001010000000777", "police")
    centre.api.put("/v1/incidents/raid", FLOOD | {"agency": "police"})
    centre.api.put("/v1/incidents/raid/assignments/secret-agent", {"role": "command"})
    centre.api.delete("/v1/users/secret-agent")
    centre.api.put("/v1/incidents/siege", FLOOD | {"agency": "police"})
    centre.api.put("/v1/incidents/siege/assignments/ann", {"role": "operations"})
    centre.api.put("/v1/users/pat", FIREFIGHTER)
    centre.api.put("/v1/users/bob", FIREFIGHTER | {"agency": "police"})
    wait_equal(lambda: (ids(site, "users"), ids(site, "incidents")), (["ann", "pat"], ["siege"]))
    assert site.api.get(f"/v1/users/pat/devices/{PAT}") and crew(site, "siege") == {"ann": "operations"}

    centre.api.delete("/v1/incidents/siege")
    succeed("token", "revoke", "--config", centre.daemon.config, dispatcher.token)
    wait_equal(lambda: (ids(site, "incidents"), dispatcher.request("GET", "/v1/me").status), ([], 401))
    assert not any(word in site.backhaul.downstream for word in (b"secret-agent", b"000777", b"raid"))
    assert state(site)["unsent_changes"] == 0
    assert not any("site" in each for each in items(centre, "/v1/audit"))


def test_a_user_who_is_deleted_and_made_again_has_none_of_the_old_ties_at_the_site(network):
    centre = network.centre
    centre.api.put("/v1/incidents/flood", FLOOD)
    centre.api.put("/v1/incidents/flood/assignments/ann", {"role": "command"})
    centre.api.put("/v1/groups/joint", {"agency": "police", "members": ["ann", "pat"]})
    site = network.cut_site()
    centre.api.delete("/v1/users/ann")
    centre.api.put("/v1/users/ann", FIREFIGHTER)
    site.backhaul.mend()
    wait_equal(lambda: (items(site, "/v1/users/ann/devices"), crew(site), ids(site, "groups")), ([], {}, []))


def test_work_that_is_larger_than_the_centres_limit_on_a_body_still_arrives(network):
    centre, site = network.centre, network.cut_site()
    centre.daemon.write_settings({"api": {"max_body": "1 KiB"}})
    centre.daemon.reload()
    wait_for(lambda: events(centre, "settings.reloaded"))
    site.api.post("/v1/import", roster(100))
    site.backhaul.mend()
    wait_merged(site)
    assert len(ids(centre, "users")) == 103 and not events(site, "site.work-refused")


def test_a_link_too_slow_for_a_whole_batch_still_gets_on(network):
    centre, site = network.centre, network.cut_site(timers={"site_timeout": "1 s"})
    centre.api.post("/v1/import", roster(40))
    for number in range(40):
        site.api.put(f"/v1/incidents/i{number}", FLOOD)
    site.api.put(EMERGENCY)
    site.backhaul.longest_message = 9000
    site.backhaul.mend()
    wait_for(lambda: in_danger(centre) and len(ids(site, "users")) == 42, "both to get through", timeout=60)


def test_a_new_user_of_another_agency_sends_no_tokens(network):
    network.centre.daemon.token("responder", user="ann")
    site = network.following_site()
    site.backhaul.downstream.clear()
    network.centre.api.put("/v1/users/new", FIREFIGHTER | {"agency": "police"})
    wait_merged(site)
    assert b"sha256" not in site.backhaul.downstream


def test_the_state_of_the_link_shows_on_both_sides(network):
    centre, site = network.centre, network.following_site()

    def metric(lab, name):
        return next(line.split()[1] for line in lab.api.request("GET", "/metrics").body.decode().splitlines()
                    if line.startswith(f"bluelight_{name} "))

    assert [(each["name"], each["link"]) for each in items(centre, "/v1/sites")] == [("truck", "up")]
    assert (metric(site, "site_link_up"), metric(centre, "sites_linked")) == ("1", "1")
    site.daemon.write_settings({"timers": {"site_timeout": "1 s"}})
    site.daemon.reload()
    wait_for(lambda: events(site, "settings.reloaded"))
    wait_merged(site)
    site.backhaul.silent = True
    wait_link(site, "down")
    site.api.put(EMERGENCY)
    shown = DescribedApi(site.api).get("/v1/status")["site"]
    assert "Timeout" in shown["cause"] and shown["centre"] == site.backhaul.url
    names = ("site_link_up", "site_unsent_changes", "site_unsent_entries")
    assert [metric(site, name) for name in names] == ["0", "1", "1"]
    assert "Site truck: link down" in succeed("status", "--config", site.daemon.config)
    assert events(site, "site.link-down")[-1]["alarm"]
    wait_for(lambda: events(centre, "site.left"))
    site.backhaul.mend()
    wait_for(lambda: in_danger(centre))
    wait_merged(site)
    assert len(events(site, "site.link-up")) >= 2 and len(events(centre, "site.joined")) >= 2


@pytest.mark.parametrize("victim", [None, "site", "centre"])
def test_work_merges_once_though_answers_are_lost_and_either_side_is_killed(network, victim):
    centre, site = network.centre, network.cut_site()
    site.api.put("/v1/incidents/flood", FLOOD)
    site.api.put("/v1/incidents/flood/assignments/ann", {"role": "command"})
    site.api.put(EMERGENCY)
    site.api.delete(EMERGENCY)
    site.api.put("/v1/users/bob/responder-emergency")
    radio = site.gateway.attach(ANN)
    for _ in range(3):
        site.mcptt.call(radio, avps=MCPTT).hang_up()
    site.api.post("/v1/import", roster(100))

    site.backhaul.answers_to_lose = 1_000_000
    site.backhaul.mend()
    wait_for(lambda: in_danger(centre, "bob"))
    if victim:
        {"site": site, "centre": centre}[victim].crash_and_restart()
    wait_for(lambda: in_danger(centre, "bob") and site.backhaul.answers_to_lose < 999_996, "repeats")
    centre.api.delete("/v1/users/bob/responder-emergency")
    site.backhaul.answers_to_lose = 0
    wait_merged(site)

    for lab in (centre, site):
        assert crew(lab) == {"ann": "command"} and not in_danger(lab, "bob") and not in_danger(lab)
        assert len(ids(lab, "users?agency=fire")) == 102
    for log in ("usage-records", "audit"):
        made = [each | {"id": 0, "site": "truck"} for each in items(site, f"/v1/{log}")]
        assert made and [each | {"id": 0} for each in items(centre, f"/v1/{log}") if "site" in each] == made
    assert [len(events(centre, kind)) for kind in ("incident.opened", "responder-emergency.raised")] == [1, 2]
    assert conflicts(centre) == []
    DescribedApi(centre.api).get("/v1/incidents/flood/timeline")


def test_a_site_catches_up_with_a_large_directory_after_a_restart_of_the_centre(network):
    centre, site = network.centre, network.cut_site()
    centre.api.post("/v1/import", roster(400))
    centre.api.put("/v1/users/u00399/responder-emergency")
    centre.api.delete("/v1/users/ann")
    centre.crash_and_restart()
    site.backhaul.downstream.clear()
    site.backhaul.mend()
    wait_equal(lambda: "ann" in ids(site, "users"), False, timeout=60)
    assert ids(site, "users") == ids(centre, "users?agency=fire") and in_danger(site, "u00399")
    assert site.backhaul.downstream.index(b"u00399") < site.backhaul.downstream.index(b"u00000")

    wait_merged(site)
    site.backhaul.cut()
    site.backhaul.downstream.clear()
    centre.api.put("/v1/users/bob/duty", {"on_duty": False})
    site.backhaul.mend()
    wait_equal(lambda: site.api.get("/v1/users/bob")["on_duty"], False)
    assert site.backhaul.downstream.count(b'"kind"') == 1


def test_a_sites_emergency_takes_effect_at_a_centre_whose_store_is_failing(network):
    centre, site = network.centre, network.following_site()
    centre.daemon.write_settings({"timers": {"store_stall": "200 ms", "store_retry": "20 ms"}})
    centre.daemon.reload()
    wait_for(lambda: events(centre, "settings.reloaded"))
    store = centre.daemon.folder / "state.db"
    with contextlib.closing(sqlite3.connect(store, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        site.api.put(EMERGENCY)
        wait_for(lambda: in_danger(centre) and events(site, "site.work-refused"))
        assert state(site)["unsent_changes"] == 1
        centre.daemon.kill()
    centre.daemon.start()
    wait_merged(site)
    assert in_danger(centre) and len(events(centre, "responder-emergency.raised")) == 1


def test_a_site_follows_a_region_through_a_fail_over_and_hears_from_the_others(network, start_region):
    north, south = start_region("north"), start_region("south", nodes=1)
    south.api.add_responder("ann", ANN)
    site = network.following_site(north)
    south.api.put(EMERGENCY)
    wait_for(lambda: in_danger(site))

    site.backhaul.answers_to_lose = 1_000_000
    site.api.put("/v1/incidents/flood", FLOOD)
    site.mcptt.call(site.gateway.attach(ANN), avps=MCPTT).hang_up()
    wait_for(lambda: ids(south, "incidents") and items(north, "/v1/audit?incident=flood"))
    south.api.put("/v1/incidents/flood", FLOOD | {"severity": 5})
    standby = f"http://{endpoint(north.standby.api_address)}"
    site.daemon.write_settings({"site": {"centre": [site.backhaul.url, standby]}})
    site.daemon.reload()
    north.fail_over()
    wait_merged(site)
    assert [lab.api.get("/v1/incidents/flood")["severity"] for lab in (site, north, south)] == [5, 5, 5]
    assert [each["site"] for each in items(north, "/v1/usage-records")] == ["truck"]
    assert [each.get("site") for each in items(south, "/v1/audit?incident=flood")].count("truck") == 1
    summary = succeed("export", "--config", south.daemon.config, network.bundle)
    assert "users: 1, devices: 1, open incidents: 1" in summary


def test_deployables_form_a_cluster_by_following_one_of_them(network):
    centre, first = network.centre, network.cut_site(name="first")
    second, third = (network.following_site(first, name) for name in ("second", "third"))
    radio = third.gateway.attach(ANN)
    third.mcptt.call(radio, avps=MCPTT)
    second.api.put(EMERGENCY)
    wait_equal(radio.priorities, [(65, 1)])
    assert not in_danger(centre)

    centre.api.put("/v1/policy", {"text": "extends: public-safety\nname: storm\n"})
    first.backhaul.mend()
    wait_equal(lambda: [each["site"] for each in items(centre, "/v1/audit") if each["path"] == EMERGENCY],
               ["second"])
    wait_for(lambda: in_danger(centre))
    wait_equal(lambda: third.api.get("/v1/status")["policy"], "storm")


def test_deployables_form_a_cluster_as_gateways_of_one_site(network):
    site = network.isolated_site()
    radios = [site.gateway.attach(ANN), site.smf.attach(BOB, ip="10.99.0.2")]
    site.api.put(f"/v1/users/ann/devices/{BOB}")
    for radio in radios:
        site.mcptt.call(radio, avps=MCPTT)
    site.api.put(EMERGENCY)
    wait_equal(lambda: [radio.priorities() for radio in radios], [[(65, 1)]] * 2)


def test_sites_that_follow_each_other_in_a_ring_say_so(network):
    first = network.following_site(name="first")
    second = network.following_site(first, "second")
    (network.folder / "first.token").write_text(second.daemon.token("site"))
    first.daemon.write_settings({"site": {"centre": f"http://{endpoint(second.daemon.api_address)}"}})
    first.daemon.reload()
    wait_equal(lambda: state(first)["cause"], "the centre is this node, or follows it")
    assert ids(first, "users") == ids(second, "users") == ["ann", "bob"]


def test_a_site_follows_over_https_and_trusts_only_its_authority(network):
    ours, other = Authority(network.folder / "ours"), Authority(network.folder / "other")
    centre = network.centre.daemon
    token = network.folder / "truck.token"
    token.write_text(succeed("token", "create", "--config", centre.config, "--role", "site",
                             "--agency", "fire", "--agency", "police"))
    centre.stop()
    host = centre.api_address[0]
    certificate, key = ours.make("centre", "-CA", ours.certificate, "-CAkey", ours.key,
                                 "-addext", f"subjectAltName=IP:{host}")
    centre.write_settings({"api": {"tls": {"certificate": certificate, "key": key}}})
    centre.is_ready = lambda: centre.log.count("daemon.ready") == 2
    centre.start()
    url = f"https://{endpoint(centre.api_address)}"
    site = network.start_lab(settings={
        "site": {"centre": url, "token_file": str(token), "ca_file": other.certificate}, "timers": TIMERS})
    wait_for(lambda: "certificate" in (state(site)["cause"] or ""))
    with contextlib.closing(Backhaul(centre.api_address)) as dead:
        dead.cut()
        site.daemon.write_settings({"site": {"centre": [dead.url, url], "ca_file": ours.certificate}})
        site.daemon.reload()
        wait_equal(lambda: ids(site, "users"), ["ann", "bob", "pat"])
        site.daemon.write_settings({"site": {"centre": url}})
        site.daemon.reload()
        succeed("token", "revoke", "--config", centre.config, token.read_text().strip())
        wait_for(lambda: "401" in (state(site)["cause"] or ""))
    assert ids(site, "users") == ["ann", "bob", "pat"]


@pytest.mark.parametrize("site, cause", [
    ({}, "needs a 'bundle', a 'centre' or both"), ({"centre": "http://127.0.0.1:1"}, "token_file"),
    ({"centre": "pcrf:8080", "token_file": "t"}, "must be the URL"),
    ({"center": "x"}, "did you mean 'centre'"),
    ({"centre": "http://127.0.0.1:1", "token_file": "bluelight.yaml"}, "must hold a token and nothing else")])
def test_wrong_settings_of_a_site_are_named(tmp_path, site, cause):
    done = bluelight("check", Daemon(tmp_path, settings={"site": site}).config)
    assert done.returncode == 1 and cause in done.stderr, done.stderr


def test_a_site_is_refused_a_store_on_postgresql(tmp_path):
    daemon = Daemon(tmp_path, settings={"store": "postgresql:///bluelight", "site": {"bundle": "b"}})
    assert "a site keeps its store in an SQLite file" in bluelight("check", daemon.config).stderr
