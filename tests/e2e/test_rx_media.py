"""Media become rules: TS 29.214 §4.4.1 to §4.4.5 and annex A.3, and TS 29.213 §6.3."""
import pytest

from harness import PATIENCE, Medium, audio, signalling, video, wait_equal
from harness.af import DATA, FAR_END
from harness.rule import DOWNLINK, UPLINK, installs

UPLINK_ONLY, DOWNLINK_ONLY, ENABLED, DISABLED, REMOVED = range(5)
FORKED = {"SIP-Forking-Indication": 1}
PRELIMINARY = {"Service-Info-Status": 1}


@pytest.fixture
def phone(lab):
    return lab.gateway.attach()


def component(number, members):
    return {"Media-Component-Number": number, **members}


def flows_of(number, flow_number, members):
    return component(number, {"Media-Sub-Component": {"Flow-Number": flow_number, **members}})


def both_ways(stem, uplink, downlink):
    return {f"{stem}-UL": uplink, f"{stem}-DL": downlink}


def device_ports(rule):
    """(direction, the device's port) of each flow."""
    return sorted((direction, int(description.split()[-1])) for direction, description in rule.flows)


def two_way(*ports):
    return sorted((direction, port) for port in ports for direction in (DOWNLINK, UPLINK))


def test_a_medium_becomes_a_rule_with_its_filters_and_rates(lab, phone):
    medium = audio(port=10000, avps=both_ways("Max-Requested-Bandwidth", 24_000, 41_000))
    answer = lab.af.call(phone, medium, avps={"AF-Charging-Identifier": "icid-1"}).answer

    text = f"permit out 17 from {FAR_END} 40000 to {phone.ip} 10000"
    assert sorted(phone.rule.flows) == [(DOWNLINK, text), (UPLINK, text)]
    assert (phone.rule.qci, phone.rule.gbr, phone.rule.mbr) == (1, (24_000, 41_000), (24_000, 41_000))
    assert installs(phone.rars[0])[0]["AF-Charging-Identifier"] == "icid-1"
    assert "Acceptable-Service-Info" not in answer


def test_rates_are_derived_as_table_6_3_1_has_it(lab):
    cases = [
        (audio(40_000, rtcp=True, avps={"RS-Bandwidth": 600, "RR-Bandwidth": 2000}), 42_600, 42_600),
        (audio(40_000, rtcp=True), 42_000, 42_000),
        (audio(40_000, rtcp=True, avps={"RR-Bandwidth": 3000}), 43_000, 43_000),
        (audio(40_000, rtcp=True, avps={"RS-Bandwidth": 500}), 42_000, 42_000),
        (audio(40_000, avps={"RS-Bandwidth": 600, "RR-Bandwidth": 2000}), 40_000, 40_000),
        (audio(40_000, avps=both_ways("Min-Requested-Bandwidth", 12_000, 12_000)), 12_000, 40_000),
        (audio(None), 96_000, 96_000),
        (Medium(DATA, 500_000), 0, 500_000),
    ]
    for medium, guaranteed, maximum in cases:
        phone = lab.gateway.attach()
        lab.af.call(phone, medium)
        assert (phone.rule.gbr, phone.rule.mbr) == ((guaranteed,) * 2, (maximum,) * 2), medium


def test_a_direction_without_a_flow_gets_no_rate(lab, phone):
    medium = audio(40_000)
    medium.avps["Media-Sub-Component"] = {"Flow-Number": 1, "Flow-Description": medium.filters(phone.ip)[0]}
    lab.af.call(phone, medium)
    assert (phone.rule.gbr, device_ports(phone.rule)) == ((0, 40_000), [(DOWNLINK, medium.port)])


def test_a_sub_components_rate_goes_before_its_mediums_and_outlasts_other_updates(lab, phone):
    medium = audio(40_000)
    medium.avps["Media-Sub-Component"] = [
        {"Flow-Number": 1, "Flow-Description": medium.filters(phone.ip)},
        {"Flow-Number": 2, "Flow-Description": medium.filters(phone.ip, 2),
         **both_ways("Max-Requested-Bandwidth", 10_000, 20_000)}]
    call = lab.af.call(phone, medium)
    assert phone.rule.mbr == (50_000, 60_000)

    call.amend(component(1, both_ways("Max-Requested-Bandwidth", 30_000, 30_000)))
    assert phone.rule.mbr == (40_000, 50_000)
    call.amend(flows_of(1, 2, {"Flow-Description": medium.filters(phone.ip, 4)}))
    assert phone.rule.mbr == (40_000, 50_000)


def test_a_request_above_the_level_is_shaped_and_told_what_it_has(lab, phone):
    answer = lab.af.call(phone, audio(), video(2_000_000)).answer
    assert sorted(rule.gbr for rule in phone.rules.values()) == [(32_000, 32_000), (320_000, 320_000)]
    acceptable = answer.all("Acceptable-Service-Info", "Media-Component-Description")
    assert [(medium["Media-Component-Number"], medium["Max-Requested-Bandwidth-DL"])
            for medium in acceptable] == [(1, 32_000), (2, 320_000)]


def test_where_the_level_has_no_video_the_audio_goes_ahead(start_lab):
    lab = start_lab(policy="es-reference")
    phone = lab.gateway.attach()
    answer = lab.af.call(phone, audio(), video()).answer
    assert phone.qcis() == [4]
    path = ("Acceptable-Service-Info", "Media-Component-Description", "Max-Requested-Bandwidth-UL")
    assert answer.all(*path) == [32_000, 0]

    refusal = lab.af.call(phone, video(), expect=5063).answer
    assert "video" in refusal["Error-Message"] and "Retry-Interval" not in refusal


def test_flow_status_sets_the_gate(lab, phone):
    call = lab.af.call(phone, audio(avps={"Flow-Status": DISABLED}))
    assert phone.rule.flow_status == DISABLED
    name = phone.rule.name
    for status in (UPLINK_ONLY, DOWNLINK_ONLY, ENABLED):
        call.amend(component(1, {"Flow-Status": status}))
        assert (phone.rule.name, phone.rule.flow_status, phone.rule.gbr) == (name, status, (32_000, 32_000))


def test_rtcp_passes_while_the_media_are_held(lab, phone):
    medium = audio(rtcp=True)
    rtp, rtcp = medium.port, medium.port + 1
    call = lab.af.call(phone, medium)

    call.amend(component(1, {"Flow-Status": DISABLED}))
    assert (phone.rule.flow_status, device_ports(phone.rule)) == (ENABLED, two_way(rtcp))
    call.amend(component(1, {"Flow-Status": UPLINK_ONLY}))
    assert device_ports(phone.rule) == sorted(two_way(rtcp) + [(UPLINK, rtp)])
    call.amend(component(1, {"Flow-Status": ENABLED}))
    assert device_ports(phone.rule) == two_way(rtp, rtcp)


def test_kamailios_unmarked_rtcp_filters_count_as_rtcp(lab, phone):
    medium = audio(40_000, avps={"Flow-Status": DISABLED})
    medium.avps["Media-Sub-Component"] = {
        "Flow-Number": 1, "Flow-Usage": 0,
        "Flow-Description": medium.filters(phone.ip) + medium.filters(phone.ip, 1)}
    lab.pcscf.call(phone, medium)
    assert (phone.rule.gbr, device_ports(phone.rule)) == ((42_000, 42_000), two_way(medium.port + 1))


def test_a_sub_components_status_goes_before_its_mediums(lab, phone):
    medium = audio()
    call = lab.af.call(phone, medium)
    call.amend({**flows_of(1, 1, {"Flow-Status": DOWNLINK_ONLY}), "Flow-Status": DISABLED})
    assert phone.rule.flow_status == DOWNLINK_ONLY

    call.amend(flows_of(1, 1, {"Flow-Description": medium.filters(phone.ip, 2)}))
    assert (phone.rule.flow_status, device_ports(phone.rule)) == (DOWNLINK_ONLY, two_way(medium.port + 2))


def test_an_update_changes_only_what_it_names(lab, phone):
    voice, picture = audio(rtcp=True), video()
    call = lab.af.call(phone, voice)
    before = phone.rule

    call.amend(picture.describe(phone.ip, 2))
    assert phone.qcis() == [1, 2] and phone.rules[before.name] == before
    call.amend(component(2, {"Flow-Status": REMOVED}))
    assert phone.rule == before

    call.amend(flows_of(1, 2, {"Flow-Status": REMOVED}))
    assert (device_ports(phone.rule), phone.rule.gbr) == (two_way(voice.port), (32_000, 32_000))
    call.amend(flows_of(1, 1, {"Flow-Description": voice.filters(phone.ip, 2)[1]}))
    assert device_ports(phone.rule) == [(UPLINK, voice.port + 2)]


def test_an_update_that_changes_nothing_sends_nothing(lab, phone):
    medium = audio(rtcp=True)
    call = lab.af.call(phone, medium)
    call.update(medium)
    call.amend()
    call.amend(component(9, {"Flow-Status": REMOVED}))
    call.amend(flows_of(1, 1, {"Flow-Description": medium.filters(phone.ip)}))
    assert len(phone.rars) == 1


def test_a_call_whose_media_are_all_removed_lives_on_and_costs_nothing(lab, phone):
    call = lab.af.call(phone)
    call.amend(component(1, {"Flow-Status": REMOVED}))
    assert (phone.rules, lab.api.counts()) == ({}, (1, 0))
    call.update(audio())
    assert (phone.qcis(), lab.api.counts()) == ([1], (1, 1))


def test_preliminary_information_is_checked_and_installed_only_once_final(lab, phone):
    call = lab.af.call(phone, avps=PRELIMINARY)
    lab.settle(phone)
    assert phone.rars == []
    call.amend(avps={"Service-Info-Status": 0})
    assert phone.qcis() == [1]

    call.amend(video().describe(phone.ip, 2), avps=PRELIMINARY)
    assert phone.qcis() == [1]
    call.amend()
    assert phone.qcis() == [1, 2]


def test_forked_dialogues_share_one_rule_until_the_final_answer(lab, phone):
    first, second, third = audio(24_000), audio(40_000, avps={"Flow-Status": DISABLED}), audio(12_000)
    call = lab.af.call(phone, first)
    call.update(second, avps=FORKED)
    assert (phone.rule.gbr, phone.rule.flow_status) == ((40_000, 40_000), ENABLED)
    call.update(third, video(), avps=FORKED)
    voice = next(rule for rule in phone.rules.values() if rule.qci == 1)
    assert device_ports(voice) == two_way(first.port, second.port, third.port)
    assert (voice.gbr, phone.qcis()) == ((40_000, 40_000), [1, 2])

    lab.crash_and_restart()
    call.update(first)
    assert (phone.rule.gbr, device_ports(phone.rule)) == ((24_000, 24_000), two_way(first.port))


def test_signalling_has_a_rule_and_is_not_a_call(lab, phone):
    lab.af.call(phone, signalling(number=0))
    assert (phone.rule.qci, phone.rule.gbr, lab.api.counts()) == (5, (0, 0), (1, 0))
    assert installs(phone.rars[0])[0]["AF-Signalling-Protocol"] == 1


def test_a_subscription_to_the_signalling_path_needs_no_rule_and_ends_with_the_connection(lab, phone):
    subscription = lab.af.new_call(phone)
    subscription.update(avps={"Specific-Action": [2, 4],
                              "Media-Component-Description": flows_of(0, 0, {"Flow-Usage": 2})})
    assert (phone.rars, lab.api.counts()) == ([], (1, 0))
    phone.detach()
    assert subscription.wait_aborted() == 0


def test_sharing_keys_reach_the_gateway_and_may_change(lab, phone):
    call = lab.af.call(phone, audio(avps=both_ways("Sharing-Key", 7, 8)))
    call.amend(component(1, {"Sharing-Key-UL": 9}))
    sent = [installs(rar)[0] for rar in phone.rars]
    assert [(rule["Sharing-Key-UL"], rule["Sharing-Key-DL"]) for rule in sent] == [(7, 8), (9, 8)]


def test_updates_sent_back_to_back_build_on_each_other(lab, phone):
    call = lab.af.new_call(phone)
    lab.gateway.hold()
    answers = [lab.af.send(aar) for aar in (call.aar(audio()), call.aar(video(number=2)))]
    lab.gateway.wait_held()
    lab.gateway.release()
    assert [answer.result(PATIENCE).result for answer in answers] == [2001, 2001]
    wait_equal(phone.qcis, [1, 2])
