"""Regions that share one PostgreSQL. See docs/cluster.md."""
import collections
import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import MCPTT, Api, wait_equal, wait_for
from harness.networks import Cabled
from harness.region import EMERGENCY, LEASE

RAISED, CLEARED = "responder-emergency.raised", "responder-emergency.cleared"
PRIMARY = {"agency": "fire", "type": "primary"}
markers = itertools.count()


@pytest.fixture
def regions(start_region):
    return start_region(nodes=1), start_region("south", nodes=1)


def radio_in(region, user="ann"):
    radio = region.gateway.attach()
    region.api.add_responder(user, radio.imsi)
    region.mcptt.call(radio, avps=MCPTT)
    return radio


def wait_arp(radios, arp):
    wait_equal(lambda: [radio.priorities() for radio in radios], [[(65, arp)]] * len(radios))


def event_counts(region, query="&user=ann"):
    events = region.api.walk(f"/v1/events/history?limit=100{query}")
    return collections.Counter(event["type"] for event in events)


def together(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [done.result() for done in [pool.submit(job) for job in jobs]]


def overtake(region, slow, fast):
    """The commit of `slow` is held in the region's cable until `fast` is done."""
    def pass_by():
        cable.wait_held()
        fast()
        cable.mend()

    cable = region.daemon.cables["store"]
    cable.cut_at(b"put_directory")
    together(slow, pass_by)


def converged(regions, path):
    """What all regions give, once each has heard of all that was committed before."""
    marker = f"/v1/agencies/marker-{next(markers)}"
    for writer, reader in itertools.permutations(regions):
        writer.api.put(f"{marker}-{writer.name}", {"name": "Marker"})
        wait_for(lambda: reader.api.request("GET", f"{marker}-{writer.name}").status == 200)
    first, *others = [region.api.get(path) for region in regions]
    assert all(other == first for other in others), (first, others)
    return first


def test_each_region_has_its_own_calls_pools_and_policy(start_region):
    policy = "extends: es-reference\ncapacity: {bandwidth: 1600 kbit/s, subscribers: 16}\n"
    north, south = (start_region(name, nodes=1, policy=policy) for name in ("north", "south"))
    phones = [north.gateway.attach() for _ in range(4)]
    assert [north.af.call(phone, expect=None).result == 2001 for phone in phones] == [True] * 3 + [False]
    assert south.af.call(phones[0].ip, expect=None).result == 5065
    twin = south.gateway.attach(phones[0].imsi, ip=phones[0].ip)
    south.af.call(twin)
    south.api.put("/v1/pools/default/hold", {"stage": 2, "duration": "1h"})
    south.api.put("/v1/policy", {"text": policy.replace("1600", "3200")})

    for region in (north, south):
        region.daemon.kill()
        region.turn_to(region.wait_active([region.daemon.start()]))
    assert [(region.api.counts(), region.rows(), region.api.pool()["stage"],
             region.api.get("/v1/policy")["edited"], event_counts(region, "")["pool.held"])
            for region in (north, south)] == [((4, 3), (4, 3), 1, False, 0), ((1, 1), (1, 1), 2, True, 1)]


def test_a_cad_event_sent_to_any_node_reaches_every_region_once(start_region):
    regions = start_region(), start_region("south")
    radios = [radio_in(region) for region in regions]
    apis = [Api(node.api_address, regions[0].token) for region in regions for node in region.nodes]
    incident = {"type": "fire", "severity": 3, "assignments": [{"user": "ann", "role": "operations"}]}
    for number, api in enumerate(apis):
        api.put(f"/v1/incidents/{number}", incident)
        wait_arp(radios, 4)
        api.put(EMERGENCY)
        wait_arp(radios, 1)
        api.delete(EMERGENCY)
        wait_arp(radios, 4)
        api.delete(f"/v1/incidents/{number}")
        wait_arp(radios, 6)

    audit = converged(regions, "/v1/audit?limit=100&user=ann")["items"]
    assert [entry["path"] for entry in audit].count(EMERGENCY) == 8
    for region in regions:
        region.wait_told()
        region.fail_over()
        counts = event_counts(region, "")
        assert [counts[kind] for kind in (RAISED, CLEARED, "assignment.made", "assignment.ended",
                                          "incident.opened", "incident.closed")] == [4] * 6


def test_a_request_builds_on_all_that_any_node_has_answered(start_region):
    """As from a CAD behind a load balancer. A slow relay makes a node late to hear of the others."""
    patient = {"timers": {"lease": f"{4 * LEASE} s"}}  # A request waits for an eighth of it.
    regions = (start_region("north", 2, Cabled, settings=patient),
               start_region("south", 1, Cabled, settings=patient))
    radios = [radio_in(region) for region in regions]
    nodes = [node for region in regions for node in region.nodes]
    apis = itertools.cycle([Api(node.api_address, regions[0].token) for node in nodes])
    for number in range(3):
        next(apis).put(f"/v1/users/{number}", PRIMARY)
        next(apis).put(f"/v1/incidents/{number}", {"type": "fire", "severity": 3})
        next(apis).put(f"/v1/incidents/{number}/assignments/{number}", {"role": "operations"})
        assert next(apis).get(f"/v1/incidents/{number}")["assigned"] == 1

    for writer, other in itertools.permutations(nodes, 2):
        regions[0].api.put(EMERGENCY)
        wait_arp(radios, 1)
        other.cables["store"].delay = 0.015
        regions[0].api_of(writer).delete(EMERGENCY)
        regions[0].api_of(other).put(EMERGENCY)
        other.cables["store"].delay = 0
        assert [user["id"] for user in converged(regions, "/v1/emergencies")["items"]] == ["ann"]


def test_changes_of_one_user_from_two_regions_merge_and_lose_no_emergency(regions):
    north, south = regions
    radios = [radio_in(region) for region in regions]
    for number in range(10):
        raiser, other = regions if number % 2 else regions[::-1]
        together(lambda: raiser.api.put(EMERGENCY),
                 lambda: other.api.put("/v1/users/ann/location", {"lat": number, "lon": 1}),
                 lambda: other.api.put("/v1/users/ann", PRIMARY | {"name": f"{number}"}))
        ann = converged(regions, "/v1/users/ann")
        assert (bool(ann["responder_emergency"]), ann["location"]["lat"], ann["name"]) == (
            True, number, f"{number}")
        wait_arp(radios, 1)
        together(*(lambda region=region: region.api.put("/v1/users/ann/location", {"lat": 50, "lon": lon})
                   for lon, region in enumerate(regions)), lambda: other.api.delete(EMERGENCY))
        assert not converged(regions, "/v1/users/ann")["responder_emergency"]
        wait_arp(radios, 6)
    assert [event_counts(region)[RAISED] for region in regions] == [10, 10]


def test_two_regions_assign_to_one_incident_and_sign_in_at_once(regions):
    north, south = regions
    north.api.add_responder("ann", "001010000000001")
    for number in range(5):
        north.api.put(f"/v1/incidents/{number}", {"type": "fire", "severity": 3})
    converged(regions, "/v1/incidents")

    def work(region, numbers):
        for number in numbers:
            region.api.put(f"/v1/incidents/{number}/assignments/ann", {"role": "operations"})
            region.api.put(f"/v1/users/ann/devices/00101000000010{number}")

    together(lambda: work(north, (0, 2, 4)), lambda: work(south, (1, 3)))
    assert [incident["assigned"] for incident in converged(regions, "/v1/incidents")["items"]] == [1] * 5
    assert len(converged(regions, "/v1/users/ann")["devices"]) == 6


def test_a_clearing_that_commits_late_ends_no_newer_emergency(start_region):
    north, south = regions = start_region(nodes=1), start_region("south", nodes=1, network=Cabled)
    radios = [radio_in(region) for region in regions]
    north.api.put(EMERGENCY)
    wait_arp(radios, 1)

    def raise_anew():
        north.api.delete(EMERGENCY)
        north.api.put(EMERGENCY)

    overtake(south, lambda: south.api.delete(EMERGENCY), raise_anew)
    assert converged(regions, "/v1/users/ann")["responder_emergency"]
    wait_arp(radios, 1)


RACES = {
    "agency": ("/v1/agencies/x", {"name": "X"}, "/v1/users/ann", {"agency": "x", "type": "primary"}),
    "template": ("/v1/templates/x", {}, "/v1/users/ann", PRIMARY | {"template": "x"}),
    "rate limit": ("/v1/rate-limits/x", {"ambr": "5 Mbit/s"}, "/v1/users/ann", PRIMARY | {"rate_limit": "x"}),
    "incident": ("/v1/incidents/x", {"type": "fire", "severity": 3}, "/v1/incidents/x/assignments/ann",
                 {"role": "operations"}),
    "group": ("/v1/groups/x", {}, "/v1/groups/x/members/ann", {}),
    "device": ("/v1/devices/001010000000009", {}, "/v1/users/ann/devices/001010000000009", {}),
    "user": ("/v1/users/x", PRIMARY, "/v1/users/x/devices/001010000000008", {})}


def test_an_erasure_that_races_with_a_use_leaves_emergencies_working(start_region):
    north, south = regions = start_region(nodes=1), start_region("south", nodes=1, network=Cabled)
    radios = [radio_in(region) for region in regions]
    for erased, body, use, use_body in RACES.values():
        north.api.put(erased, body)
        converged(regions, erased)
        overtake(south, lambda: south.api.put(use, use_body), lambda: north.api.delete(erased))
        for path in ("users", "users/ann/priority", "devices", "groups", "incidents?state=all"):
            converged(regions, f"/v1/{path}")
        north.api.put(EMERGENCY)
        wait_arp(radios, 1)
        south.api.delete(EMERGENCY)
        wait_for(lambda: all(radio.rule.arp > 1 for radio in radios))

    south.daemon.kill()
    south.turn_to(south.wait_active([south.daemon.start()]))
    converged(regions, "/v1/users")
    south.api.put(EMERGENCY)
    wait_arp(radios, 1)


def test_a_region_that_was_cut_off_catches_up_both_ways(start_region):
    north = start_region(nodes=1)
    south = start_region("south", nodes=1, network=Cabled, settings={"timers": {"store_retry": "50 ms"}})
    regions = north, south
    anns, bobs = ([radio_in(region, user) for region in regions] for user in ("ann", "bob"))
    north.api.put("/v1/users/leaver", PRIMARY)
    revoked = south.api_as("viewer")
    name = revoked.get("/v1/me")["id"]
    converged(regions, "/v1/users")

    south.daemon.cables["store"].refuse()
    assert south.api.request("PUT", EMERGENCY, {}).status == 202
    south.af.call(south.gateway.attach())
    north.api.put("/v1/users/ann/location", {"lat": 1, "lon": 2})
    north.api.put("/v1/users/bob/responder-emergency")
    north.api.delete("/v1/users/leaver")
    north.api.delete(f"/v1/tokens/{name}")
    wait_equal(lambda: [radio.rule.arp for radio in anns + bobs], [6, 1, 1, 6])
    revoked.get("/v1/me")

    south.network.mend()
    wait_arp(anns + bobs, 1)
    south.daemon.wait_log("store.recovered")
    ann, bob = converged(regions, "/v1/users")["items"]
    assert ann["location"]["lon"] == 2 and ann["responder_emergency"] and bob["responder_emergency"]
    assert revoked.request("GET", "/v1/me").status == 401
    assert [event_counts(region, "")[RAISED] for region in regions] == [2, 2]
    assert south.rows() == (3, 3)


def test_the_shortest_retention_of_the_history_counts_for_all(start_region):
    north = start_region(nodes=1)
    radio_in(north)
    events = event_counts(north)
    south = start_region("south", nodes=1, settings={"retention": {"audit": "1 s", "events": "1 s"}})
    wait_equal(lambda: (north.api.get("/v1/audit")["items"], event_counts(south, "")), ([], {}))
    assert event_counts(north) == events != {}


def test_a_region_that_is_made_beside_another_says_so(regions):
    north, south = regions
    south.daemon.wait_log("region.new region=south others=north")
    assert "region.new" not in north.daemon.log
