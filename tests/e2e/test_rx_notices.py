"""What the gateway reports reaches the AF: TS 29.214 §4.4.6, TS 29.212 §4.5.12 and §4.5.22."""
import pytest

from harness import audio, location, video, wait_equal, wait_for
from harness.gateway import ACTIVE, TEMPORARILY_INACTIVE, rule_report
from harness.rule import installs

LOSS, RECOVERY, RELEASE, ALLOCATED, FAILED, ACCESS_REPORT = 2, 3, 4, 8, 9, 12
EVERYTHING = {"Specific-Action": [LOSS, RECOVERY, RELEASE, ALLOCATED, FAILED]}
WHERE = {"Specific-Action": ACCESS_REPORT, "Required-Access-Info": [0, 1]}
LOSS_OF_BEARER, RECOVERY_OF_BEARER, RESOURCES_ALLOCATED, ACCESS_NETWORK_INFO = 5, 6, 22, 45


@pytest.fixture
def phone(lab):
    return lab.gateway.attach()


def video_rule(connection):
    return next(rule.name for rule in connection.rules.values() if rule.qci == 2)


def told(call):
    """Each notice, with the media that it names."""
    return [(rar["Specific-Action"], rar.all("Flows", "Media-Component-Number")) for rar in call.rars]


def rule_states(lab):
    return [rule["state"] for call in lab.api.get("/v1/calls")["items"] for rule in call["rules"]]


def test_an_allocation_is_asked_for_and_passed_on(lab, phone):
    call = lab.af.call(phone, avps=EVERYTHING)
    assert phone.rars[0]["Charging-Rule-Install", "Resource-Allocation-Notification"] == 0
    assert RESOURCES_ALLOCATED in phone.event_triggers
    assert rule_states(lab) == ["acknowledged"]

    phone.report(phone.rule.name, ACTIVE, trigger=RESOURCES_ALLOCATED)
    wait_equal(lambda: told(call), [(ALLOCATED, [1])])
    assert rule_states(lab) == ["confirmed"]


def test_a_bearer_that_is_lost_for_a_while_keeps_its_call(lab, phone):
    call = lab.af.call(phone, avps=EVERYTHING)
    phone.report(phone.rule.name, TEMPORARILY_INACTIVE, trigger=LOSS_OF_BEARER)
    assert (rule_states(lab), lab.api.counts()) == (["suspended"], (1, 1))
    phone.report(phone.rule.name, ACTIVE, trigger=RECOVERY_OF_BEARER)
    wait_equal(lambda: told(call), [(LOSS, [1]), (RECOVERY, [1])])
    assert not call.aborted


def test_a_report_without_a_status_is_read_by_its_event(lab, phone):
    call = lab.af.call(phone, avps=EVERYTHING)
    report = {"Charging-Rule-Name": phone.rule.name}
    for trigger in (None, LOSS_OF_BEARER, RECOVERY_OF_BEARER):
        phone.update({"Event-Trigger": trigger, "Charging-Rule-Report": report})
    wait_equal(call.notices, [LOSS, RECOVERY])


@pytest.mark.parametrize("failure, notice", [(None, RELEASE), (10, FAILED)])
def test_a_medium_that_is_gone_is_reported_and_stops_counting(lab, phone, failure, notice):
    call = lab.af.call(phone, audio(), video(), avps=EVERYTHING)
    phone.report(video_rule(phone), failure=failure)
    wait_equal(lambda: told(call), [(notice, [2])])
    lab.settle(phone)
    assert (call.aborted, phone.qcis(), lab.api.pool()["use"]["downlink"]) == (False, [1], 32_000)


def test_the_af_may_ask_again_for_a_medium_that_was_lost(lab, phone):
    call = lab.af.call(phone, audio(), video())
    lost = video_rule(phone)
    phone.report(lost)
    call.amend()
    assert phone.qcis() == [1, 2] and lost not in phone.rules


def test_a_call_that_loses_every_medium_is_aborted(lab, phone):
    call = lab.af.call(phone, audio(), video())
    phone.update({"Charging-Rule-Report": rule_report(list(phone.rules), failure=None)})
    assert lab.api.counts() == (1, 0)
    assert call.wait_aborted() == 0


def test_an_af_hears_only_what_it_asked_for(lab, phone):
    call = lab.af.call(phone, audio(), video(), avps={"Specific-Action": [1, 5, 6, 99]})
    assert phone.rars[0].all("Charging-Rule-Install", "Resource-Allocation-Notification") == []
    phone.report(video_rule(phone), TEMPORARILY_INACTIVE, trigger=LOSS_OF_BEARER)
    phone.report(video_rule(phone))
    lab.settle(phone)
    assert call.rars == []


def test_a_report_of_an_unknown_rule_changes_nothing(lab, phone):
    call = lab.af.call(phone, avps=EVERYTHING)
    assert phone.report("somebody-elses").result == 2001
    assert lab.gateway.attach().report(phone.rule.name).result == 2001
    lab.settle(phone)
    assert (call.rars, call.aborted, lab.api.counts()) == ([], False, (2, 1))


def test_a_refused_update_leaves_the_call_as_it_was(lab, phone):
    call = lab.af.call(phone)
    before = phone.rule
    lab.gateway.refuse_next()
    call.amend(video().describe(phone.ip, 2), expect=4261)
    call.amend()
    assert (phone.rule, call.aborted, lab.api.pool()["use"]["downlink"]) == (before, False, 32_000)


def test_an_access_network_report_is_given_once(lab):
    with_netloc = {"Vendor-Id": 10415, "Feature-List-ID": 1, "Feature-List": 1 << 10 | 0b1011}
    phone = lab.gateway.attach(avps={"Supported-Features": with_netloc})
    call = lab.af.call(phone)
    assert "NetLoc-Access-Support" not in call.amend(avps=WHERE)
    assert installs(phone.rars[-1])[0].all("Required-Access-Info") == [0, 1]

    report = {"3GPP-User-Location-Info": location(7, 700), "3GPP-MS-TimeZone": b"\x40\x00",
              "3GPP-SGSN-MCC-MNC": "00101"}
    for _ in range(2):
        phone.update({"Event-Trigger": ACCESS_NETWORK_INFO, **report})
    lab.settle(phone)
    assert call.notices() == [ACCESS_REPORT]
    assert {name: call.rars[0][name] for name in report} == report


def test_the_action_alone_asks_for_no_report(lab, phone):
    lab.af.call(phone, avps={"Specific-Action": ACCESS_REPORT})
    assert "Required-Access-Info" not in installs(phone.rars[0])[0]


def test_the_af_is_told_when_no_report_can_come(lab, phone):
    for connection in (phone, lab.smf.attach(avps={"Supported-Features": None})):
        assert lab.af.call(connection, avps=WHERE).answer["NetLoc-Access-Support"] == 0


def test_the_end_of_a_call_gives_no_report_and_says_so(lab, phone):
    assert lab.af.call(phone).hang_up({"Required-Access-Info": 0})["NetLoc-Access-Support"] == 0


def test_an_af_that_has_forgotten_a_call_ends_it_by_saying_so(lab, phone):
    call = lab.af.call(phone, avps=EVERYTHING)
    del lab.af.calls[call.session_id]
    phone.report(phone.rule.name, ACTIVE, trigger=RESOURCES_ALLOCATED)
    wait_equal(phone.qcis, [])
    assert lab.api.counts() == (1, 0)


def test_an_aborted_call_takes_no_update_and_still_takes_its_str(lab, phone):
    lab.af.ends_aborted_calls = False
    call = lab.af.call(phone)
    phone.detach()
    call.wait_aborted()
    call.amend(expect=5002)
    call.hang_up()
    call.hang_up(expect=5002)


def test_an_asr_is_repeated_until_it_is_answered(start_lab):
    lab = start_lab(settings={"timers": {"abort_wait": "100 ms"}})
    lab.af.answers_requests = False
    phone = lab.gateway.attach()
    lab.af.call(phone)
    phone.detach()
    wait_for(lambda: len(lab.af.requests("ASR")) > 1, "a second ASR")
    wait_equal(lambda: lab.api.get("/v1/calls")["items"], [])
