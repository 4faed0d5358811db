"""A connection from its start to its end: TS 29.212 §4.5."""
import subprocess
import time

import pytest

from harness import PATIENCE, ROOT, Gateway, Message, audio, location, wait_equal, wait_for
from harness.gateway import UPDATE
from harness.rule import installs

LOCATION_TRIGGERS = {13, 26, 27}
REVALIDATION, ADDRESS_ALLOCATED, ADDRESS_RELEASED, ACCESS_NETWORK_INFO = 17, 18, 19, 45
SECONDS_FROM_1900_TO_1970 = 2_208_988_800
MAGMA = ROOT.parent / "shared/data/captures/magma/magma-gx_gy_03.hex"


def features(bits):
    return {"Supported-Features": {"Vendor-Id": 10415, "Feature-List-ID": 1, "Feature-List": bits}}


def shown(lab, connection):
    return lab.api.get(f"/v1/connections?imsi={connection.imsi}")["items"][0]


def test_a_new_connection_gets_its_bearer_its_features_and_its_triggers(lab):
    phone = lab.gateway.attach(apn="internet")
    assert (phone.default_bearer.qci, phone.default_bearer.arp) == (9, 14)
    assert phone.ambr == (100_000_000, 100_000_000)
    assert phone.answer["Bearer-Control-Mode"] == 2
    assert phone.answer["Supported-Features", "Feature-List"] == 0b1011
    assert sorted(phone.event_triggers) == [5, 6, 18, 19, 22]

    modern = lab.gateway.attach(avps=features(0xFFFFFFFF))
    ours = sum(1 << bit for bit in (0, 1, 2, 3, 10, 16, 25, 26))
    assert modern.answer["Supported-Features", "Feature-List"] == ours
    assert ACCESS_NETWORK_INFO in modern.event_triggers

    old = lab.gateway.attach(avps={"Supported-Features": None, "Network-Request-Support": 0})
    assert "Supported-Features" not in old.answer and old.answer["Bearer-Control-Mode"] == 0


def test_changes_of_location_are_asked_for_where_they_matter(start_lab):
    pools = [{"name": "cell", "each_cell": True, "calls": 10}]
    lab = start_lab(policy={"extends": "public-safety", "pools": pools})
    assert LOCATION_TRIGGERS <= set(lab.gateway.attach().event_triggers)


def test_the_static_rules_of_an_apn_come_in_the_cca_with_their_charging(start_lab):
    dns = "permit out 17 from 10.0.0.53 53 to any"
    rule = {"name": "dns", "qci": 6, "arp": 10, "maximum": "1 Mbit/s", "flows": [dns],
            "charging": {"rating_group": 20, "online": False, "offline": True}}
    lab = start_lab(policy={"extends": "public-safety", "apns": {"internet": {"rules": [rule]}}})
    phone = lab.gateway.attach(apn="internet")
    assert (phone.priorities(), phone.rule.mbr) == ([(6, 10)], (1_000_000, 1_000_000))
    assert {description for _, description in phone.rule.flows} == {dns}
    sent, = installs(phone.answer)
    assert (sent["Rating-Group"], sent["Online"], sent["Offline"]) == (20, 0, 1)
    assert (phone.rars, lab.api.counts(), lab.gateway.attach().rules) == ([], (1, 0), {})


def test_an_unknown_device_is_refused_where_the_policy_says_so(start_lab):
    lab = start_lab(policy={"extends": "public-safety", "devices": {"refuse_unknown": True}})
    lab.gateway.attach(expect=5030)
    lab.gateway.attach(apn="sos")


def test_the_default_bearer_follows_the_user(lab):
    radio = lab.gateway.attach(apn="internet")
    lab.api.add_responder("ann", radio.imsi)
    wait_equal(lambda: radio.default_bearer.arp, 6)
    lab.api.put("/v1/users/ann/responder-emergency")
    wait_equal(lambda: radio.default_bearer.arp, 1)


def test_a_default_bearer_that_the_gateway_could_not_change_shows_as_such(lab):
    radio = lab.gateway.attach(apn="internet")
    lab.api.add_responder("ann", radio.imsi)
    wait_equal(lambda: shown(lab, radio)["default_bearer"]["installed"]["arp"], 6)
    sent = len(radio.rars)

    radio.update({"Event-Trigger": 34, "Default-EPS-Bearer-QoS": radio.answer["Default-EPS-Bearer-QoS"]})
    lab.settle(radio)
    bearer = shown(lab, radio)["default_bearer"]
    assert (bearer["arp"], bearer["installed"]["arp"], len(radio.rars)) == (6, 14, sent)
    assert shown(lab, radio)["not_applied"]


def test_a_device_gets_no_bearer_at_its_own_request(lab):
    assert lab.gateway.attach().update({"Event-Trigger": 23}).result == 5144


def test_a_location_is_kept_up_to_date_from_whole_and_partial_reports(lab):
    phone = lab.gateway.attach(avps={"3GPP-User-Location-Info": location(7, 700)})
    steps = [(None, "001-01-7", "001-01-700"),
             ("81 00f110 000002bd", "001-01-7", "001-01-701"),
             ("80 00f110 0008", "001-01-8", None),
             ("82 130014 0009 130014 00000001", "310-410-9", "310-410-1"),
             ("01 00f110 0001 0002", None, None)]
    for report, *place in steps:
        phone.update({"Event-Trigger": 13, "3GPP-User-Location-Info": report and bytes.fromhex(report)})
        assert [shown(lab, phone)[key] for key in ("tracking_area", "cell")] == place


def test_an_address_may_come_after_the_start(lab):
    phone = lab.gateway.attach(ip="0.0.0.0", ipv6="2001:db8:9:1::/64")
    lab.af.call("10.77.0.1", expect=5065)
    phone.update({"Event-Trigger": ADDRESS_ALLOCATED, "Framed-IP-Address": "10.77.0.1"})
    lab.af.call("10.77.0.1")
    assert phone.qcis() == [1]


@pytest.mark.parametrize("names_it", [True, False])
def test_a_released_address_ends_its_calls_and_no_others(lab, names_it):
    phone = lab.gateway.attach(ipv6="2001:db8:9:2::/64")
    over_ipv4, over_ipv6 = lab.af.call(phone.ip), lab.af.call("2001:db8:9:2::1")
    phone.update({"Event-Trigger": ADDRESS_RELEASED, "Framed-IP-Address": "10.77.0.9"})
    assert lab.api.counts() == (1, 2)

    phone.update({"Event-Trigger": ADDRESS_RELEASED, "Framed-IP-Address": phone.ip if names_it else None})
    assert over_ipv4.wait_aborted() == 0
    wait_equal(phone.qcis, [1])
    lab.af.call(phone.ip, expect=5065)
    assert not over_ipv6.aborted


def test_an_address_given_to_another_device_leaves_the_first(lab):
    first = lab.gateway.attach()
    call = lab.af.call(first)
    second = lab.gateway.attach(ip=first.ip)
    call.wait_aborted()
    lab.af.call(first.ip)
    assert (second.qcis(), lab.api.counts()) == ([1], (1, 1))


@pytest.mark.parametrize("code", [4144, 3004, 3002])
def test_a_rar_that_meets_a_pending_transaction_or_a_busy_path_is_sent_again(start_lab, code):
    lab = start_lab(settings={"timers": {"retry_pause": "5 ms"}})
    phone = lab.gateway.attach()
    lab.gateway.refuse_next(code)
    lab.af.call(phone)
    assert (len(phone.rars), phone.qcis()) == (2, [1])


def test_a_ccr_that_crosses_a_rar_is_served(lab):
    phone = lab.gateway.attach()
    call = lab.af.new_call(phone)
    lab.gateway.hold()
    answer = lab.af.send(call.aar(audio()))
    lab.gateway.wait_held()
    assert phone.update({"Event-Trigger": 13, "3GPP-User-Location-Info": location(9)}).result == 2001
    lab.gateway.release()
    assert (answer.result(PATIENCE).result, len(phone.rars)) == (2001, 1)


def test_a_termination_that_crosses_a_rar_refuses_the_call(lab):
    phone = lab.gateway.attach()
    lab.gateway.hold()
    answer = lab.af.send(lab.af.new_call(phone).aar(audio()))
    lab.gateway.wait_held()
    assert phone.detach().result == 2001
    lab.gateway.release()
    assert (answer.result(PATIENCE).result, lab.api.counts()) == (5065, (0, 0))


def test_a_gateway_that_does_not_know_the_session_ends_it(lab):
    phone = lab.gateway.attach()
    phone.forget()
    lab.af.call(phone, expect=5065)
    assert lab.api.counts() == (0, 0)


def test_a_silent_gateway_gives_a_truthful_refusal_and_its_late_rule_is_removed(start_lab):
    lab = start_lab(settings={"timers": {"gateway_wait": "50 ms"}})
    phone = lab.gateway.attach()
    lab.gateway.hold()
    lab.af.call(phone, expect=4261)
    lab.gateway.wait_held()
    lab.gateway.release()
    wait_equal(lambda: (len(phone.rars), phone.qcis()), (2, []))


def test_revalidation_sends_everything_again(start_lab):
    lab = start_lab(settings={"timers": {"revalidation": "1 h"}})
    phone = lab.gateway.attach()
    lab.af.call(phone)
    before, phone.rules = phone.rule, {}

    for answer in (phone.answer, phone.update({"Event-Trigger": REVALIDATION})):
        due = (int(time.time()) + 3600 + SECONDS_FROM_1900_TO_1970) % (1 << 32)
        assert answer["Revalidation-Time"] == pytest.approx(due, abs=4 * PATIENCE)
        assert REVALIDATION in phone.event_triggers and "Default-EPS-Bearer-QoS" in answer
    wait_equal(lambda: list(phone.rules.values()), [before])


def test_an_operator_releases_a_connection(lab):
    phone = lab.gateway.attach()
    call = lab.af.call(phone)
    lab.api.delete(f"/v1/connections/{shown(lab, phone)['id']}")
    wait_equal(lambda: phone.release_cause, 0)
    assert installs(phone.rars[-1]) == []

    assert phone.detach().result == 2001
    assert (call.wait_aborted(), lab.api.counts()) == (0, (0, 0))
    assert lab.gateway.ask(phone.ccr(UPDATE)).result == 5002


def test_a_trace_follows_one_subscriber_onto_new_connections_and_calls(lab, tmp_path):
    imsi = "001010000000042"
    lab.api.put(f"/v1/traces/{imsi}")
    for phone in (lab.gateway.attach(imsi), lab.gateway.attach()):
        lab.af.call(phone).hang_up()
        wait_for(lambda: len(phone.rars) == 2 and not phone.unanswered, "the rule to go")
        phone.detach()

    (tmp_path / "trace.pcap").write_bytes(lab.api.request("GET", f"/v1/traces/{imsi}").body)
    listing = subprocess.run(["tshark", "-n", "-r", tmp_path / "trace.pcap", "-T", "fields", "-e",
                              "diameter.cmd.code"], check=True, capture_output=True, text=True)
    assert sorted(listing.stdout.split()) == ["258"] * 4 + ["265"] * 2 + ["272"] * 4 + ["275"] * 2


@pytest.mark.skipif(not MAGMA.exists(), reason="Magma's capture is not in ../shared")
def test_a_session_of_magma(start_lab):
    messages = [Message.decode(bytes.fromhex(line.split()[-1])) for line in MAGMA.read_text().splitlines()]
    requests = [message for message in messages if message.is_request]
    host, first = requests[0]["Origin-Host"], requests[0]
    lab = start_lab(peers=[{"identity": host, "role": "gateway"}], settings={
        "diameter": {"realm": first["Destination-Realm"], "identity": requests[-1]["Destination-Host"]}})
    gateway = lab.peer(Gateway, host, realm=first["Origin-Realm"])
    gateway.state_id = first["Origin-State-Id"]
    gateway.connect()

    assert (gateway.ask(first).result, lab.api.counts()) == (2001, (1, 0))
    assert (gateway.ask(requests[-1]).result, lab.api.counts()) == (2001, (0, 0))
