"""`bluelight load` against the daemon. These check what it counts; speed is for scripts/bench."""
import json

import pytest

from harness import wait_equal
from harness.daemon import bluelight, endpoint, free_address


@pytest.fixture
def load(lab):
    api = ["--api", "http://" + endpoint(lab.daemon.api_address), "--token", lab.daemon.token()]

    def run(options):
        done = bluelight("load", "--connect", endpoint(lab.daemon.address), *api, "--format", "json",
                         *options.split(), timeout=120)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)
    return run


def population(lab):
    status = lab.api.get("/v1/status")
    return status["connections"], status["calls"]


def test_a_closed_loop_sees_two_rars_a_call_and_leaves_nothing_behind(lab, load):
    report = load("--devices 100 --in-flight 8 --calls 300")
    assert (report["load"]["completed"], report["load"]["failures"], report["rars"]) == (300, {}, 600)
    assert report["product"] == "Bluelight"
    assert 0 < report["load"]["latency_ms"]["p50"] <= report["load"]["latency_ms"]["max"]
    wait_equal(lambda: population(lab), (0, 0))


def test_a_mix_reaches_its_categories_and_can_be_kept_and_reused(lab, load):
    options = "--devices 200 --held 100 --mix gold=30%,video=60%,emergency=10% --keep"
    report = load(options + " --rate 500 --calls 100")
    held = lab.api.get("/v1/status")["pools"][0]["categories"]
    for part, share in {"gold": 30, "video": 60, "emergency": 10}.items():
        assert report["mix"][part]["completed"] == pytest.approx(share, abs=2)
        assert held["bronze" if part == "video" else part]["calls"] == pytest.approx(share, abs=2)

    lab.crash_and_restart()
    assert load(options + " --reuse --calls 5")["load"]["completed"] == 5
    wait_equal(lambda: population(lab), (200, 100))


def test_refusals_are_counted_by_their_code(start_lab):
    lab = start_lab(policy="{extends: es-reference, capacity: {bandwidth: 80 Mbit/s, subscribers: 800}}")
    done = bluelight("load", "--connect", endpoint(lab.daemon.address), "--devices", 300, "--held", 150,
                     "--calls", 20)
    assert "20 x 4261" in done.stdout, done.stderr


def test_an_emergency_call_overtakes_a_burst(load):
    report = load("--devices 3000 --burst 3000 --timeout 60s --keep")
    assert report["emergency_calls"]["completed"] == 1
    assert report["burst_ahead"] < 3000 / 4


def test_a_held_stage_changes_the_held_calls(load):
    report = load("--devices 101 --held 100 --in-flight 0 --hold-stage 2 --emergency-rate 20")
    assert report["held_changed"] == 100
    assert report["emergency_calls"]["completed"] == report["emergency_calls"]["started"] > 0


def test_responder_emergencies_are_timed_to_their_rar(load):
    raised = load("--devices 10 --in-flight 1 --duration 500ms --responder-rate 20")["responder_emergencies"]
    assert raised["completed"] == raised["started"] > 0


def test_it_says_why_it_cannot_run(lab):
    absent = bluelight("load", "--connect", endpoint(free_address()), "--timeout", "300ms")
    assert absent.returncode == 1 and "Connection refused" in absent.stderr
    stranger = bluelight("load", "--connect", endpoint(lab.daemon.address), "--gateway", "x.test",
                         "--timeout", "1s")
    assert stranger.returncode == 1 and "3010" in stranger.stderr
    for wrong in ["--held", "10000"], ["--mix", "voice=5%"], ["--duration", "10"], ["--devices", "-1"]:
        assert bluelight("load", "--connect", endpoint(lab.daemon.address), *wrong).returncode == 2
