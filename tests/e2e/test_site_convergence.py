"""Random work on both sides ends in the same records on both. SEEDS=50 tries more sequences."""
import json
import os
import random

import pytest

from harness.sites import ANN, BOB, FLOOD, ids, succeed, wait_link, wait_merged

SEEDS = range(int(os.environ.get("SEEDS", 1)))


def random_request(dice):
    user = dice.choice(["ann", "bob", "cy"])
    imsi = dice.choice([ANN, BOB, "001010000000104"])
    incident = f"/v1/incidents/{dice.choice(['flood', 'blaze'])}"
    name = {"name": dice.choice("abc")}
    path, body = dice.choice([
        (f"/v1/users/{user}", {"agency": "fire", "type": "primary"} | name),
        (f"/v1/users/{user}", {"agency": "fire", "type": "secondary", "template": "crew"}),
        (f"/v1/devices/{imsi}", {"agency": "fire", "category": dice.choice(["gold", "silver"])}),
        (f"/v1/users/{user}/devices/{imsi}", {}),
        (f"/v1/users/{user}/duty", {"on_duty": dice.random() < 0.5}),
        (f"/v1/users/{user}/location", {"lat": dice.uniform(0, 60), "lon": 8}),
        (f"/v1/users/{user}/responder-emergency", {}),
        (f"/v1/users/{user}/immediate-peril", {"applications": [dice.choice(["mcvideo", "voice"])]}),
        (incident, FLOOD | {"severity": dice.randint(1, 5)} | name),
        (f"{incident}/assignments/{user}", {"role": dice.choice(["command", "planning"])}),
        ("/v1/templates/crew", {"agency": "fire"} | name),
        ("/v1/groups/crew", {"agency": "fire"} | name),
        (f"/v1/groups/crew/members/{user}", {})])
    return ("PUT", path, body) if dice.random() < 0.8 else ("DELETE", path)


def work_on_both(dice, *labs):
    statuses = [dice.choice(labs).api.request(*random_request(dice)).status for _ in range(60)]
    assert 200 in statuses and max(statuses) < 500


def assert_same_records(site, centre):
    """But for baselines, a template that one keeps, and the radios that the site keeps for emergencies."""
    exports = [succeed("export", "--config", lab.daemon.config, "--agency", "fire") for lab in (site, centre)]
    ours, theirs = (json.loads(text.splitlines()[1])["records"] for text in exports)
    kept = any([item["record"].pop("baseline", {}).get("template") for item in ours + theirs])
    radios = {imsi for user in ids(site, "users") for shown in [site.api.get(f"/v1/users/{user}")]
              if shown["responder_emergency"] or shown["immediate_peril"] for imsi in shown["devices"]}
    extra = [item for item in ours if item not in theirs]
    assert [item for item in theirs if item not in ours] == []
    for item in extra:
        assert item["record"].get("imsi") in radios or (kept and item["kind"] == "template")


def calm(centre, site):
    """Clears the emergencies that keep users at the site whom the centre has deleted."""
    for user in ("ann", "bob", "cy"):
        if centre.api.request("GET", f"/v1/users/{user}").status == 404:
            for kind in ("responder-emergency", "immediate-peril"):
                site.api.request("DELETE", f"/v1/users/{user}/{kind}")


@pytest.mark.parametrize("seed", SEEDS)
def test_both_sides_agree_over_a_link_that_comes_and_goes(network, seed):
    dice, centre, site = random.Random(seed), network.centre, network.following_site()
    for _ in range(3):
        site.backhaul.cut()
        wait_link(site, "down")
        work_on_both(dice, centre, site)
        site.backhaul.answers_to_lose = 2
        site.backhaul.mend()
        if len(SEEDS) > 1:
            work_on_both(dice, centre, site)
        wait_merged(site)
        calm(centre, site)
        wait_merged(site)
        assert_same_records(site, centre)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_sides_agree_by_files_that_cross(network, seed):
    dice, centre, site = random.Random(seed), network.centre, network.isolated_site()
    for exchange in dice.choices([network.carry_work, network.bring_in_bundle], k=4):
        work_on_both(dice, centre, site)
        exchange(site)
    network.carry_work(site)
    calm(centre, site)
    network.carry_work(site)
    network.bring_in_bundle(site)
    assert_same_records(site, centre)
