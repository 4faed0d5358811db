"""Users, devices, groups, templates and emergencies over REST, and what each does to live rules."""
import pytest
from harness import MCPTT, audio, location, signalling, wait_equal
from harness.rule import installs
from harness.scene import Scene, flags, no_af_application

IMSI = "001010000000001"


@pytest.fixture
def scene(lab):
    return Scene(lab)


def status(api, method, path, body=None):
    return api.request(method, path, body).status


def everything(api):
    kinds = "agencies users devices incidents groups applications templates rate-limits"
    return [api.get(f"/v1/{kind}") for kind in kinds.split()]


def test_bad_input_names_its_field_and_changes_nothing(scene):
    scene.responder("ann")
    scene.incident("blaze", 3)
    before = everything(scene.api)
    crew = [{"user": user, "role": "command"} for user in ("ann", "eve")]
    for path, body, field in [
        ("agencies/fire", {"name": "F", "emergency_applications": ["mcppt"]}, "emergency_applications"),
        ("agencies/fire", {"name": "F", "jurisdiction": {"cells": ["7"]}}, "jurisdiction.cells[0]"),
        ("agencies/fire", {"name": "F", "emergency_applications": []}, "emergency_applications"),
        ("users/ann", {"agency": "fire", "type": "primary", "on_dutty": True}, "on_dutty"),
        ("agencies/a%2Fb", {"name": "F"}, "id"),
        ("users/ann", {"agency": "navy", "type": "primary"}, "agency"),
        ("users/ann", {"agency": "fire", "type": "primary", "template": "none"}, "template"),
        ("users/ann", {"id": "bob", "agency": "fire", "type": "primary"}, "id"),
        ("users/ann/location", {"lat": 91, "lon": 0}, "lat"),
        ("users/ann/immediate-peril", {"applications": ["none"]}, "applications"),
        (f"devices/{IMSI}", {"category": "platinum"}, "category"),
        (f"devices/{IMSI}", {"category": "emergency"}, "category"),
        ("devices/12x", {"category": "gold"}, "imsi"),
        ("incidents/blaze", {"type": "fire"}, "severity"),
        ("incidents/blaze", {"severity": 1, "assignments": crew}, "assignments[1].user"),
        ("groups/crew", {"application": "mcptt", "members": ["eve"]}, "members"),
        ("applications/cam", no_af_application(minimum="64"), "minimum"),
    ]:
        response = scene.api.request("PUT", f"/v1/{path}", body)
        assert (response.status, response.json.get("field")) == (400, field), (path, response.json)
    assert everything(scene.api) == before


def test_every_kind_of_record_and_live_state_survives_a_crash(scene):
    api = scene.api
    api.put("/v1/rate-limits/slow", {"ambr": "1 Mbit/s"})
    api.put("/v1/applications/vitals", no_af_application())
    api.put("/v1/templates/crew", {"rate_limit": "slow"})
    radio = scene.talker("ann", template="crew", type="secondary")
    api.put("/v1/groups/crew", {"application": "mcptt", "members": ["ann"]})
    api.put("/v1/users/ann/uplift", {"for": "1h"})
    scene.incident("blaze", 3, ann="logistics")
    scene.raise_emergency("ann")
    before = everything(api)

    scene.lab.crash_and_restart()

    assert everything(api) == before
    api.delete("/v1/users/ann/responder-emergency")
    wait_equal(radio.priorities, [(65, 5)])


def test_users_are_created_changed_found_and_deleted(scene):
    scene.agency("fire")
    admin = scene.lab.api_as("agency-admin", agency="fire")
    for name in ("cy", "ann", "bob"):
        admin.put(f"/v1/users/{name}",
                  {"agency": "fire", "type": "primary", "name": f"{name} Smith", "role": "crew"})
    scene.user("pat", agency="police")
    scene.raise_emergency("ann")
    admin.put("/v1/users/ann/duty", {"on_duty": False})

    ann = admin.put("/v1/users/ann", {"agency": "fire", "type": "secondary"})
    assert (ann["type"], ann.get("role"), ann["on_duty"]) == ("secondary", None, False)
    assert ann["responder_emergency"]
    first = admin.get("/v1/users?limit=2")
    rest = admin.get(f"/v1/users?limit=2&cursor={first['next']}")
    assert [user["id"] for user in first["items"] + rest["items"]] == ["ann", "bob", "cy"]
    assert rest["next"] is None
    assert [user["id"] for user in admin.get("/v1/users?q=B%20SMI")["items"]] == ["bob"]
    assert [user["id"] for user in admin.get("/v1/emergencies")["items"]] == ["ann"]
    assert status(admin, "PUT", "/v1/users/pat", {"agency": "fire", "type": "primary"}) == 403
    assert status(scene.api, "DELETE", "/v1/agencies/fire") == 409

    admin.delete("/v1/users/ann")
    assert status(admin, "GET", "/v1/users/ann") == 404


def test_devices_are_found_by_their_first_digits(scene):
    imsis = ["00101000001", "31015000001", IMSI, "001010000000002", "001020000000001", "310150000000001"]
    for imsi in imsis:
        scene.api.put(f"/v1/devices/{imsi}", {"category": "gold"})
    for prefix in ("", "00101", "3", "001010000000002", "9", "x", "0" * 20):
        found = [device["imsi"] for device in scene.api.get(f"/v1/devices?q={prefix}")["items"]]
        assert found == [imsi for imsi in imsis if imsi.startswith(prefix)]


def test_a_devices_apns_set_its_default_bearer(scene):
    apns = [{"name": "internet", "qci": 7, "ambr": "3 Mbit/s"}]
    scene.api.put(f"/v1/devices/{IMSI}", {"category": "gold", "apns": apns})
    phone = scene.lab.gateway.attach(IMSI, apn="internet")
    assert (phone.default_bearer.qci, phone.ambr) == (7, (3_000_000, 3_000_000))
    scene.agency("fire")
    admin = scene.lab.api_as("agency-admin", agency="fire")
    assert status(admin, "PUT", "/v1/devices/001010000000002", {"apns": apns}) == 403


def test_users_behind_one_modem_each_have_their_own_priority(scene):
    modem = scene.responder("driver", type="secondary")
    for name, ports in (("ann", "4000-4999"), ("bob", "5000-5999")):
        scene.user(name)
        scene.api.put(f"/v1/users/{name}/devices/{modem.imsi}", {"ports": [ports]})
    for port in (4000, 5000, 6000):
        scene.lab.mcptt.call(modem, audio(port=port), avps=MCPTT)
    assert modem.priorities() == [(65, 6), (65, 6), (65, 7)]

    scene.raise_emergency("bob")
    assert modem.priorities() == [(65, 1), (65, 6), (65, 7)]
    assert status(scene.api, "PUT", f"/v1/users/ann/devices/{modem.imsi}", {"ports": [5999]}) == 409


def test_a_live_call_follows_a_device_that_changes_hands(scene):
    radio = scene.talker("ann")
    scene.user("bob", type="secondary")
    scene.api.put(f"/v1/users/bob/devices/{radio.imsi}?wait=5s")
    assert radio.rule.arp == 7
    scene.api.delete(f"/v1/users/bob/devices/{radio.imsi}?wait=5s")
    assert radio.rule.arp == 9


def test_applications_rank_by_type(scene):
    scene.user("ann")
    applications = scene.api.get("/v1/users/ann/priority")["applications"]
    in_order = ("mcptt", "mcdata", "mcvideo", "voice", "video", "data")
    assert [applications[name]["arp"] for name in in_order] == [6, 7, 8, 9, 10, 11]


def test_a_policy_can_rank_by_role(start_lab):
    rule = {"name": "chiefs", "when": {"role": "chief", "application_type": "voice"},
            "then": {"arp": 5, "access_class": 15}}
    scene = Scene(start_lab(policy={"extends": "public-safety", "priority": [rule, "inherited"]}))
    phone = scene.responder("ann", role="crew")
    scene.lab.af.call(phone)
    assert phone.rule.arp == 9
    scene.user("ann", role="chief")
    assert phone.rule.arp == 5
    assert scene.api.get("/v1/users/ann/priority")["access"]["class"] == 15


@pytest.mark.parametrize("key, code", [("cells", 0x19B01), ("tracking_areas", 1)])
def test_a_move_out_of_the_jurisdiction_lowers_all_but_an_emergency(scene, key, code):
    scene.agency("fire", jurisdiction={key: [f"001-01-{code}"]})
    radio = scene.talker("ann")
    assert radio.rule.arp == 6
    radio.update({"Event-Trigger": 13, "3GPP-User-Location-Info": location(tracking_area=2, cell=2)})
    wait_equal(radio.priorities, [(65, 7)])
    scene.incident("aid", 4, ann="operations")
    assert radio.rule.arp == 5
    scene.api.delete("/v1/incidents/aid")
    scene.raise_emergency("ann")
    assert radio.rule.arp == 1


def test_off_duty_lowers_all_but_push_to_talk_and_emergencies(scene):
    radio = scene.talker("ann")
    scene.lab.af.call(radio)
    ann = scene.lab.api_as("responder", user="ann")
    ann.put("/v1/users/ann/duty?wait=5s", {"on_duty": False})
    assert radio.priorities() == [(1, 11), (65, 6)]
    ann.put("/v1/users/ann/responder-emergency?wait=5s")
    assert radio.priorities() == [(1, 1), (65, 1)]
    ann.delete("/v1/users/ann/responder-emergency?wait=5s")
    assert radio.priorities() == [(1, 11), (65, 6)]


def test_each_agency_chooses_its_emergency_applications(scene):
    scene.agency("police", emergency_applications=["voice"])
    scene.agency("fire", emergency_applications=["mcptt"])
    radios = {agency: scene.talker(agency, agency=agency) for agency in ("police", "fire")}
    for user, radio in radios.items():
        scene.lab.af.call(radio)
        scene.raise_emergency(user)
    assert radios["police"].priorities() == [(1, 1), (65, 6)]
    assert radios["fire"].priorities() == [(1, 9), (65, 1)]


def test_signalling_and_the_default_bearer_follow_an_emergency_and_come_back(scene):
    scene.user("ann")
    phone = scene.device("ann", apn="ims")
    scene.lab.af.call(phone, signalling())
    before = phone.rule.arp, phone.default_bearer.arp
    scene.raise_emergency("ann")
    wait_equal(lambda: (phone.rule.arp, phone.default_bearer.arp), (1, 1))
    scene.api.delete("/v1/users/ann/responder-emergency")
    wait_equal(lambda: (phone.rule.arp, phone.default_bearer.arp), before)


@pytest.mark.parametrize("kind, body", [("responder-emergency", {}),
                                        ("immediate-peril", {"applications": ["mcvideo"]})])
def test_the_agency_says_who_may_raise_and_clear(scene, kind, body):
    for name in ("ann", "bob", "chief"):
        scene.user(name)
    scene.user("pat", agency="police")
    scene.incident("blaze", 3, ann="operations", chief="command")
    callers = {name: scene.lab.api_as("responder", user=name) for name in ("ann", "bob", "chief", "pat")}
    callers |= {agency: scene.lab.api_as("dispatcher", agency=agency) for agency in ("fire", "police")}

    def those_who_may(method):
        answers = {
            name: status(api, method, f"/v1/users/ann/{kind}", body if method == "PUT" else None)
            for name, api in callers.items()
        }
        assert set(answers.values()) <= {200, 403}
        return [name for name, answer in answers.items() if answer == 200]

    assert those_who_may("PUT") == those_who_may("DELETE") == ["ann", "chief", "fire"]
    scene.agency("fire",
                 **{kind.replace("-", "_"): {"raise": ["self", "colleague"], "clear": ["dispatcher"]}})
    scene.user("bob", may_raise_emergency=False, may_raise_peril=False)
    assert (those_who_may("PUT"), those_who_may("DELETE")) == (["ann", "chief"], ["fire"])


def test_emergencies_leave_events_records_and_history_for_their_agency(scene):
    scene.agency("fire", emergency_applications=["mcptt"], responder_emergency={"remind_every": "1 s"})
    radio, camera = scene.responder("ann"), scene.device("ann")
    scene.incident("blaze", 3, ann="operations")
    calls = [scene.talk(radio), scene.stream(radio), scene.stream(camera)]
    scene.raise_emergency("ann")
    scene.raise_peril("ann", "mcvideo")
    assert (radio.priorities(), camera.priorities()) == ([(65, 1), (67, 2)], [(67, 2)])
    wait_equal(lambda: "responder-emergency.reminder" in scene.timeline("blaze"), True)
    for event in ("responder-emergency.raised", "immediate-peril.raised", "application.start"):
        assert event in scene.timeline("blaze")
    for call in calls:
        call.hang_up()

    admin = scene.lab.api_as("agency-admin", agency="fire")
    wait_equal(lambda: len(admin.get("/v1/usage-records?user=ann")["items"]), 3)
    records = admin.get("/v1/usage-records?user=ann")["items"]
    assert [record["responder_emergency"] for record in records] == [True, False, False]
    assert [record["immediate_peril"] for record in records] == [False, True, True]
    history = admin.get("/v1/audit?user=ann")["items"]
    assert "/v1/users/ann/responder-emergency" in [entry["path"] for entry in history]
    [kpis] = admin.get("/v1/kpis")["items"]
    assert (kpis["calls"], kpis["responder_emergencies"], kpis["immediate_perils"]) == (3, 1, 1)


def test_a_group_has_its_own_priority_and_shares_an_emergency(scene):
    ann, pat = scene.talker("ann"), scene.responder("pat", agency="water", type="secondary")
    scene.talk(pat, {"MCPTT-Identifier": "scene"})
    group = {"type": "primary", "members": ["ann", "pat"]}
    scene.api.put("/v1/groups/scene?wait=5s", group)
    assert (ann.rule.arp, pat.rule.arp) == (6, 6)
    scene.api.put("/v1/groups/scene?wait=5s", group | {"priority": "high"})
    assert (ann.rule.arp, pat.rule.arp) == (5, 5)

    scene.raise_emergency("ann")
    assert (ann.rule.arp, pat.rule.arp) == (1, 1)
    scene.api.delete("/v1/groups/scene/members/pat?wait=5s")
    assert (ann.rule.arp, pat.rule.arp) == (1, 7)


def test_immediate_peril_in_a_group_application_reaches_every_member(scene):
    scene.api.put("/v1/applications/feed", no_af_application("mc-video", minimum="100 kbit/s"))
    tablets = [scene.responder(name) for name in ("ann", "bob", "cy")]
    scene.api.put("/v1/groups/swat", {"application": "feed", "members": ["ann", "bob"]})
    scene.raise_peril("ann", "feed")
    assert [tablet.priorities() for tablet in tablets] == [[(67, 2)], [(67, 2)], []]


def test_an_agencys_application_has_its_qci_rates_and_charging(scene):
    tablet = scene.responder("ann")
    charging = {"rating_group": 77, "online": True, "offline": False}
    scene.lab.api_as("agency-admin", agency="fire").put(
        "/v1/applications/camera",
        no_af_application("mc-video", qci=2, minimum="1 Mbit/s", maximum="3 Mbit/s", charging=charging))
    scene.api.put("/v1/users/ann/applications/camera?wait=5s", {"running": True})

    assert (tablet.rule.qci, tablet.rule.gbr, tablet.rule.mbr) == (2, (1_000_000,) * 2, (3_000_000,) * 2)
    [definition] = installs(tablet.rars[-1])
    assert [definition[name] for name in ("Rating-Group", "Online", "Offline")] == [77, 1, 0]
    scene.api.delete("/v1/users/ann/applications/camera")
    wait_equal(tablet.priorities, [])


def test_no_agency_can_redefine_the_networks_applications(scene):
    scene.agency("fire")
    admin = scene.lab.api_as("agency-admin", agency="fire")
    assert status(admin, "PUT", "/v1/applications/mcptt", {"type": "data"}) == 403
    assert status(admin, "PUT", "/v1/applications/own", {"type": "data", "af_identifiers": ["ptt"]}) == 403
    assert admin.get("/v1/applications/mcptt")["type"] == "mc-voice"


def test_an_application_influences_its_own_priority(scene):
    radio = scene.talker("ann")
    application = scene.lab.api_as("application", agency="fire")
    for influence, arp in (("high", 5), ("low", 7), ("normal", 6)):
        application.put("/v1/users/ann/applications/mcptt?wait=5s", {"influence": influence})
        assert radio.rule.arp == arp


def test_a_template_updates_its_users_live(scene):
    api = scene.api
    api.put("/v1/rate-limits/basic", {"ambr": {"uplink": "1 Mbit/s", "downlink": "5 Mbit/s"}})
    api.put("/v1/templates/crew", {})
    api.put("/v1/templates/free", {})
    phone = scene.responder("ann", template="crew")
    scene.lab.af.call(phone)
    assert flags(phone.rule) == (1, 9, True, True)

    switches = {"voice": {"preemptable": False}, "mcvideo": {"enabled": False}}
    api.put("/v1/templates/crew", {"rate_limit": "basic", "may_preempt": False, "applications": switches})
    wait_equal(lambda: (flags(phone.rule), phone.ambr), ((1, 9, False, False), (1_000_000, 5_000_000)))
    scene.stream(phone, expect=5063)
    assert status(api, "DELETE", "/v1/templates/crew") == 409

    scene.user("ann", template="free", preemptable=False)
    assert flags(phone.rule) == (1, 9, True, False)
    scene.stream(phone)


def test_an_uplift_ends_by_itself(scene):
    radio = scene.talker("worker", type="secondary")
    scene.api.put("/v1/users/worker/uplift?wait=5s", {"for": "1h", "reason": "gas leak"})
    assert radio.rule.arp == 6
    scene.api.put("/v1/users/worker/uplift", {"for": "1s"})
    wait_equal(radio.priorities, [(65, 7)])


def test_one_step_gives_back_the_state_from_before_the_incident(scene):
    radio = scene.talker("worker", type="secondary", role="driver")
    before = scene.api.get("/v1/users/worker")
    scene.incident("flood", 2, worker="operations")
    scene.user("worker", role="chief")
    scene.raise_emergency("worker")

    scene.lab.api_as("dispatcher", agency="fire").post("/v1/users/worker/reset?wait=5s")

    assert scene.api.get("/v1/users/worker") | {"updated_at": None} == before | {"updated_at": None}
    assert radio.rule.arp == 7


def test_access_advice_goes_by_user_and_stage(scene):
    scene.agency("police", access_class=12)
    scene.user("pat", agency="police")
    scene.user("worker", type="secondary")
    advice = {name: scene.api.get(f"/v1/users/{name}/priority")["access"] for name in ("pat", "worker")}
    assert (advice["pat"]["class"], advice["worker"]["class"]) == (12, 13)
    assert [stage["barred"] for stage in advice["pat"]["stages"]] == [False] * 5
    stages = scene.api.get("/v1/advice/barring")["stages"]
    assert [bool(stage["barring"]) for stage in stages] == [False, False, True, True, True]
    assert {"qci": 65, "dscp": 46, "name": "EF"} in scene.api.get("/v1/advice/dscp")["map"]
