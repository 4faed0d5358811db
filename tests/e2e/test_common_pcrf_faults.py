"""The kinds of fault that users of other PCRFs have reported."""
import pytest

from harness import MCPTT, PATIENCE, Medium, audio, signalling, wait_equal

EMERGENCY = "/v1/users/ann/responder-emergency"


@pytest.fixture
def phone(lab):
    return lab.gateway.attach()


def test_an_str_for_an_unknown_or_ended_session(lab, phone):
    lab.af.new_call(phone).hang_up(expect=5002)
    call = lab.af.call(phone)
    call.hang_up()
    call.hang_up(expect=5002)
    assert lab.api.counts() == (1, 0)


def test_an_asr_and_an_str_that_cross(lab, phone):
    lab.af.answers_requests = False
    call = lab.af.call(phone)
    phone.detach()
    call.wait_aborted()
    call.hang_up()
    lab.af.reply(call.asr, 5002)
    assert lab.af.ping().result == 2001
    assert lab.api.counts() == (0, 0)


def test_an_str_that_overtakes_the_gateways_answer(lab, phone):
    lab.gateway.hold()
    call = lab.af.new_call(phone)
    aaa = lab.af.send(call.aar(audio()))
    lab.gateway.wait_held()
    sta = lab.af.send(call.termination())
    lab.af.ping()
    lab.gateway.release()
    assert sta.result(PATIENCE).result == 2001 and aaa.result(PATIENCE).result
    wait_equal(phone.qcis, [])
    assert lab.api.counts() == (1, 0)


def test_a_short_ipv6_prefix(lab, phone):
    for prefix in (b"", b"\x00", b"\x00\x40", b"\x00\x40\x20\x01", b"\x00\x81" + bytes(16)):
        address = {"Framed-IP-Address": None, "Framed-IPv6-Prefix": prefix}
        for answer in (lab.gateway.attach(avps=address, expect=None).answer,
                       lab.af.call(phone, avps=address, expect=None).answer):
            assert answer.result in (5004, 5014) and answer["Failed-AVP"].raw[0].code == 97, answer
    assert lab.api.counts() == (1, 0)


def test_a_filter_that_is_cut_off_anywhere(lab, phone):
    whole = f"permit out 17 from 192.0.2.30 50000 to {phone.ip}"
    for length in range(whole.rindex(".") + 2):
        medium = audio(avps={"Media-Sub-Component": {"Flow-Number": 1, "Flow-Description": whole[:length]}})
        answer = lab.af.call(phone, medium, expect=None).answer
        assert answer.result in (5004, 5061, 5062) and answer["Error-Message"], (whole[:length], answer)
    assert (phone.rars, lab.api.counts()) == ([], (1, 0))


def test_a_second_call_does_not_take_the_first_ones_rule(lab, phone):
    first = lab.af.call(phone)
    rule = phone.rule
    second = lab.af.call(phone)
    assert len(phone.rules) == 2 and phone.rules[rule.name] == rule

    second.hang_up()
    wait_equal(lambda: phone.rules, {rule.name: rule})
    assert not first.aborted


def test_an_msisdn_is_not_read_as_an_imsi(lab):
    responder, citizen = "001010000000001", "001010000000002"
    lab.api.add_responder("ann", responder)
    for imsi, msisdn, is_responder in [(citizen, responder, False), (responder, citizen, True)]:
        phone = lab.gateway.attach(avps={"Subscription-Id": [
            {"Subscription-Id-Type": 0, "Subscription-Id-Data": msisdn},
            {"Subscription-Id-Type": 1, "Subscription-Id-Data": imsi}]})
        lab.mcptt.call(phone, avps=MCPTT, expect=None)
        assert ((65, 6) in phone.priorities()) == is_responder


@pytest.mark.parametrize("medium", [signalling(), signalling(number=0), Medium(None, None, usage=2)],
                         ids=["component 1", "component 0", "no Media-Type"])
def test_signalling_on_a_default_bearer_that_is_not_qci_5(lab, medium):
    phone = lab.gateway.attach(apn="internet")
    assert phone.default_bearer.qci != 5
    lab.af.call(phone, medium)
    assert (phone.qcis(), lab.api.counts()) == ([5], (1, 0))


def test_a_refused_ccr_leaves_no_state(lab):
    phone = lab.gateway.attach(imsi="not a number", expect=None)
    assert phone.result != 2001
    lab.af.call(phone, expect=5065)
    assert (phone.detach().result, lab.api.counts()) == (5002, (0, 0))


def test_a_missing_str_leaves_no_state(lab, phone):
    lab.af.ends_aborted_calls = False
    call = lab.af.call(phone)
    phone.detach()
    call.wait_aborted()
    assert lab.api.counts() == (0, 0)
    assert lab.api.calls_by_category("bronze") == (0,)


def test_a_link_flap_drops_nothing(lab, phone):
    call = lab.af.call(phone)
    for _ in range(3):
        lab.gateway.connect()
        lab.af.connect()
    assert (lab.api.counts(), phone.qcis(), call.aborted) == ((1, 1), [1], False)

    lab.gateway.drop()
    call.hang_up()
    lab.gateway.connect()
    wait_equal(phone.qcis, [])


@pytest.mark.parametrize("end", ["kill", "stop"])
def test_a_restart_loses_nothing(lab, phone, end):
    call = lab.af.call(phone)
    state_id = lab.gateway.cea.get("Origin-State-Id")
    getattr(lab.daemon, end)()
    lab.daemon.start()
    assert lab.gateway.connect().cea.get("Origin-State-Id") == state_id, "a new one makes peers drop sessions"
    lab.af.connect()
    assert lab.api.counts() == (1, 1)

    call.hang_up()
    wait_equal(phone.qcis, [])
    assert phone.detach().result == 2001


def test_a_rest_push_reports_what_the_gateway_did(lab, phone):
    def outcomes(method, wait):
        answer = lab.api.succeed(method, f"{EMERGENCY}?wait={wait}", {} if method == "PUT" else None)
        return {call["outcome"] for call in answer["calls"]}

    lab.api.add_responder("ann", phone.imsi)
    lab.mcptt.call(phone, avps=MCPTT)
    assert outcomes("PUT", "10s") == {"applied"} and (65, 1) in phone.priorities()

    lab.gateway.hold()
    assert outcomes("DELETE", "100ms") == {"pending"}
    lab.gateway.release()
    wait_equal(phone.priorities, [(65, 6)])

    lab.gateway.refuse_next()
    assert "failed" in outcomes("PUT", "10s")
