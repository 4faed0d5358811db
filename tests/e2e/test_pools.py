"""Congestion is local: pools by tracking area and by cell, as 3GPP-User-Location-Info places each device."""
import pytest

from harness import MCPTT, SOS, audio, location, video, wait_equal

ELSEWHERE, STADIUM_CELL, TUNNEL_AREA = 1, 700, 9
POOLS = [{"name": "stadium", "cells": ["001-01-700", "001-01-701"], "calls": 2},
         {"name": "tunnel", "tracking_areas": ["001-01-9"], "bandwidth": "400 kbit/s"}]


@pytest.fixture
def lab(start_lab):
    return start_lab(policy={"extends": "public-safety", "pools": POOLS})


def attach(lab, area=ELSEWHERE, cell=ELSEWHERE):
    return lab.gateway.attach(avps={"3GPP-User-Location-Info": location(area, cell)})


def move(phone, area=ELSEWHERE, cell=ELSEWHERE):
    assert phone.update({"Event-Trigger": 13, "3GPP-User-Location-Info": location(area, cell)}).result == 2001


def calls_by_pool(lab):
    """Of the pools that have any."""
    return {pool["name"]: pool["use"]["calls"] for pool in lab.api.get("/v1/pools")["items"]
            if pool["use"]["calls"]}


def fill_stadium(lab, **options):
    return [lab.af.call(attach(lab, cell=STADIUM_CELL + number), **options) for number in range(2)]


def test_a_full_list_of_cells_refuses_only_its_own_callers(lab):
    first, _ = fill_stadium(lab)
    latecomer = attach(lab, cell=STADIUM_CELL)
    assert lab.af.call(latecomer, expect=4261).answer["Retry-Interval"] == 30
    lab.af.call(attach(lab))
    assert calls_by_pool(lab) == {"default": 3, "stadium": 2}

    first.hang_up()
    lab.af.call(latecomer)


def test_a_tracking_area_is_limited_in_bandwidth_and_video_goes_first(lab):
    watcher = attach(lab, TUNNEL_AREA)
    lab.af.call(watcher, audio(80_000), video(320_000))
    assert lab.api.get("/v1/pools/tunnel")["use"]["downlink"] == 400_000

    gold = attach(lab, TUNNEL_AREA)
    lab.api.put(f"/v1/devices/{gold.imsi}", {"category": "gold"})
    lab.af.call(gold, audio(80_000))
    wait_equal(watcher.qcis, [1])
    latecomer = attach(lab, TUNNEL_AREA)
    lab.af.call(latecomer, audio(80_000), video(320_000))
    assert (latecomer.qcis(), lab.api.get("/v1/pools/tunnel")["use"]["downlink"]) == ([1], 240_000)


def test_a_call_must_fit_every_pool_that_it_is_in(lab):
    fill_stadium(lab)
    lab.af.call(attach(lab, TUNNEL_AREA, STADIUM_CELL), expect=4261)
    assert calls_by_pool(lab) == {"default": 2, "stadium": 2}


def test_an_emergency_call_makes_room_in_its_own_cell_only(lab):
    far = lab.af.call(attach(lab))
    oldest, newest = fill_stadium(lab)
    lab.af.call(attach(lab, cell=STADIUM_CELL), avps=SOS)
    assert oldest.wait_aborted() == 2
    assert (far.aborted, newest.aborted, calls_by_pool(lab)) == (False, False, {"default": 3, "stadium": 2})
    assert lab.api.get("/v1/pools/stadium")["stage"] > 1 and lab.api.pool()["stage"] == 1


def test_a_call_is_counted_where_it_now_is(lab):
    phone = attach(lab)
    call = lab.af.call(phone)
    for place, pools in (((ELSEWHERE, STADIUM_CELL), ["stadium"]), ((TUNNEL_AREA, ELSEWHERE), ["tunnel"]),
                         ((TUNNEL_AREA, STADIUM_CELL), ["stadium", "tunnel"]), ((), [])):
        move(phone, *place)
        assert calls_by_pool(lab) == dict.fromkeys(["default", *pools], 1)

    move(phone, cell=STADIUM_CELL)
    lab.crash_and_restart()
    lab.settle(phone)
    assert (calls_by_pool(lab), len(phone.rars), call.aborted) == ({"default": 1, "stadium": 1}, 1, False)


def test_a_call_that_moves_within_a_full_pool_stays(lab):
    calls = fill_stadium(lab)
    move(calls[0].connection, cell=STADIUM_CELL + 1)
    assert calls_by_pool(lab) == {"default": 2, "stadium": 2}


def test_a_call_that_moves_into_a_full_pool_is_dropped_and_those_there_stay(lab):
    residents = fill_stadium(lab)
    visitor = lab.af.call(attach(lab))
    move(visitor.connection, cell=STADIUM_CELL)
    assert visitor.wait_aborted() == 2
    wait_equal(visitor.connection.qcis, [])
    assert [call.aborted for call in residents] == [False, False]


def test_a_call_that_moves_gives_up_its_video_first_and_gets_it_back(lab):
    lab.af.call(attach(lab, TUNNEL_AREA), audio(90_000))
    phone = attach(lab)
    call = lab.af.call(phone, audio(), video(320_000))
    move(phone, TUNNEL_AREA)
    wait_equal(phone.qcis, [1])
    move(phone)
    wait_equal(phone.qcis, [1, 2])
    assert not call.aborted


def test_a_responder_who_moves_into_a_full_pool_is_never_dropped(lab):
    oldest, _ = fill_stadium(lab)
    radio = attach(lab)
    lab.api.add_responder("ann", radio.imsi)
    call = lab.mcptt.call(radio, avps=MCPTT)
    move(radio, cell=STADIUM_CELL)
    oldest.wait_aborted()
    assert (call.aborted, radio.qcis(), calls_by_pool(lab)["stadium"]) == (False, [65], 2)


def test_each_cell_is_a_pool_of_its_own(start_lab):
    pools = [{"name": "cell", "each_cell": True, "calls": 1}]
    lab = start_lab(policy={"extends": "public-safety", "pools": pools})
    first, second = attach(lab, cell=1), attach(lab, cell=1)
    lab.af.call(first)
    lab.af.call(second, expect=4261)
    lab.af.call(lab.gateway.attach(avps={"3GPP-User-Location-Info": None}))

    first.update({"Event-Trigger": 27, "3GPP-User-Location-Info": bytes.fromhex("81 00f110 00000002")})
    lab.af.call(second)
    assert sorted(calls_by_pool(lab).values()) == [1, 1, 3]


def test_a_reload_that_adds_a_pool_counts_the_live_calls_and_asks_for_their_moves(start_lab):
    lab = start_lab(policy={"extends": "public-safety"})
    phone = attach(lab, cell=STADIUM_CELL)
    lab.af.call(phone)
    lab.daemon.write_policy({"extends": "public-safety", "pools": POOLS})
    lab.daemon.reload()
    wait_equal(lambda: calls_by_pool(lab), {"default": 1, "stadium": 1})
    wait_equal(lambda: sorted(phone.event_triggers), [5, 6, 13, 18, 19, 22, 26, 27])


def test_a_restart_with_a_new_pool_learns_where_each_device_is(start_lab):
    lab = start_lab(policy={"extends": "public-safety"})
    lab.af.call(attach(lab))
    lab.gateway.decide = lambda *_: (2001, {"3GPP-User-Location-Info": location(TUNNEL_AREA)})
    lab.daemon.write_policy({"extends": "public-safety", "pools": POOLS})
    lab.crash_and_restart()
    wait_equal(lambda: calls_by_pool(lab), {"default": 1, "tunnel": 1})
