"""The habits of Kamailio that docs/kamailio.md lists. test_captures.py replays its own messages."""
from harness import RX, audio, video, wait_equal, wait_for
from harness.codec import TGPP
from harness.gateway import TEMPORARILY_INACTIVE
from harness.rule import DOWNLINK, UPLINK

SHORT_WAIT = {"timers": {"answer": "200ms"}}


def test_rx_is_advertised_both_ways(lab):
    cea = lab.pcscf.cea
    assert RX in cea.all("Auth-Application-Id")
    assert RX in cea.all("Vendor-Specific-Application-Id", "Auth-Application-Id")
    assert TGPP in cea.all("Supported-Vendor-Id")


def test_a_call_binds_by_address_and_an_update_by_session(lab):
    lab.gateway.attach(ipv6="2001:db8:1:1::/64")
    phone = lab.gateway.attach(ipv6="2001:db8:1:2::/64")
    uri = {"Subscription-Id": {"Subscription-Id-Type": 2, "Subscription-Id-Data": "tel:+15555550100"}}
    voice = audio()
    call = lab.pcscf.call("2001:db8:1:2::abcd", voice, avps=uri)
    call.update(voice, video(), avps=uri)
    assert (phone.qcis(), lab.api.counts()) == ([1, 2], (2, 1))


def test_the_emergency_apn_alone_marks_an_emergency_call(lab):
    for imsi in ("001010000000001", ""):
        phone = lab.gateway.attach(imsi, apn="sos")
        lab.pcscf.call(phone)
        assert phone.priorities() == [(1, 3)]


def test_a_medium_that_is_left_out_ends_only_with_this_profile(lab):
    for af, left in [(lab.pcscf, [1]), (lab.af, [1, 2])]:
        phone, voice = lab.gateway.attach(), audio()
        af.call(phone, voice, video()).update(voice)
        wait_equal(phone.qcis, left)


def test_a_refused_update_aborts_the_call_only_with_this_profile(lab):
    calls = []
    for af in (lab.af, lab.pcscf):
        voice = audio()
        calls.append(af.call(lab.gateway.attach(), voice))
        lab.gateway.refuse_next()
        calls[-1].update(voice, audio(), expect=4261)
    calls[1].wait_aborted()
    wait_equal(lambda: [call.connection.qcis() for call in calls], [[1], []])
    assert not calls[0].aborted


def test_an_unanswered_rar_harms_neither_the_call_nor_the_link(start_lab):
    lab = start_lab(settings=SHORT_WAIT)
    lab.pcscf.answers_requests = False
    phone = lab.gateway.attach()
    call = lab.pcscf.call(phone, avps={"Specific-Action": [1, 2, 3, 4, 5, 6, 12]})
    phone.report(phone.rule.name, TEMPORARILY_INACTIVE, trigger=5)
    wait_for(lambda: 2 in call.notices(), "the notice of loss")

    clock = lab.smf
    clock.hold()
    lab.af.send(lab.af.new_call(clock.attach()).aar(audio()))
    clock.wait_held(2)  # A later request has timed out and been repeated, so the notice has timed out too.
    phone.report(phone.rule.name, 0, trigger=6)
    wait_for(lambda: 3 in call.notices(), "the notice of recovery")
    assert not call.aborted
    call.hang_up()


def test_an_unanswered_asr_still_frees_the_call(lab):
    lab.pcscf.answers_requests = False
    phone = lab.gateway.attach()
    call = lab.pcscf.call(phone, audio())
    phone.report(phone.rule.name)
    call.wait_aborted()
    assert lab.api.counts() == (1, 0)


def test_no_answer_sets_a_lifetime_or_a_session_state(lab):
    lifetimes = {"Authorization-Lifetime": 7200, "Auth-Grace-Period": 0, "Session-Timeout": 7200}
    call = lab.pcscf.call(lab.gateway.attach(), avps=lifetimes)
    assert not {*lifetimes, "Auth-Session-State"} & set(call.answer.names())


def test_the_direction_is_found_from_which_end_is_the_device(lab):
    phone = lab.gateway.attach()
    near, far = f"{phone.ip} 40000", "192.0.2.30 50000"
    for text, direction in [(f"permit out 17 from {near} to {far}", UPLINK),
                            (f"permit in 17 from {far} to {near}", DOWNLINK)]:
        call = lab.pcscf.call(phone, audio(avps={
            "Media-Sub-Component": {"Flow-Number": 1, "Flow-Description": text}}))
        assert phone.rule.flows == ((direction, f"permit out 17 from {far} to {near}"),)
        call.hang_up()
        wait_equal(phone.qcis, [])
