"""Reading, checking, rehearsing and applying a policy."""
import pytest

from harness import wait_equal
from rest_api import DescribedApi, problem


def network(bandwidth):
    """Bronze has 6% of it, and a call takes 32 kbit/s."""
    return ("extends: es-reference\n"
            f"capacity:\n  bandwidth: {bandwidth} kbit/s\n  subscribers: {bandwidth // 100}\n")


def bronze_limit(api, plan=None):
    return (plan or api.get("/v1/policy/plan"))["pools"][0]["stages"][0]["categories"]["bronze"]["sessions"]


@pytest.fixture
def lab(start_lab):
    return start_lab(policy=network(80_000))


@pytest.fixture
def api(lab):
    return DescribedApi(lab.api)


def test_a_dry_run_counts_what_applying_then_does(lab, api):
    for _ in range(5):
        lab.af.call(lab.gateway.attach())
    smaller = {"text": network(1600)}
    assert bronze_limit(api, api.post("/v1/policy/check", smaller)["plan"]) == 3
    impact = api.put("/v1/policy?dry_run", smaller)["dry_run"]
    assert (impact["calls"], impact["dropped"]) == (5, 2)
    assert (bronze_limit(api), api.counts()) == (150, (5, 5))

    api.put("/v1/policy", smaller)
    wait_equal(api.counts, (5, 3))
    assert api.get("/v1/policy")["text"] == smaller["text"]
    assert api.get("/v1/audit")["items"][-1]["details"]["text"] == smaller["text"]


def test_a_bad_policy_names_its_line_and_leaves_the_old_one(lab, api):
    bad = network(1600).replace("bandwidth", "bandwith")
    for method, path in [("POST", "/v1/policy/check"), ("PUT", "/v1/policy")]:
        [error] = problem(api.request(method, path, {"text": bad}), 400)["errors"]
        assert error["line"] == 3 and "bandwidth" in error["cause"]
    failing = network(1600) + "tests:\n  - {name: wishful, given: {application: voice}, expect: {arp: 1}}\n"
    assert "wishful" in problem(api.request("PUT", "/v1/policy", {"text": failing}), 400)["detail"]
    from_disk = f"extends: {lab.daemon.folder / 'policy.yaml'}\n"
    problem(api.request("PUT", "/v1/policy", {"text": from_disk}), 400)
    lab.daemon.write_policy(bad)
    assert "policy.yaml:3" in problem(api.request("POST", "/v1/policy/reload"), 400)["detail"]
    assert bronze_limit(api) == 150


def test_an_applied_policy_stands_until_its_file_changes_or_is_asked_for(lab, api):
    def apply():
        as_saved = network(1600).replace("\n", "\r\n").encode("utf-16")
        assert api.request("PUT", "/v1/policy", as_saved, {"Content-Type": "application/yaml"}).status == 200

    def state():
        return api.get("/v1/policy")["edited"], bronze_limit(api)

    apply()
    lab.crash_and_restart()
    lab.daemon.reload()
    lab.daemon.wait_log("settings.reloaded")
    assert state() == (True, 3)
    api.post("/v1/policy/reload")
    assert state() == (False, 150)

    apply()
    lab.daemon.write_policy(network(8000))
    lab.daemon.reload()
    wait_equal(state, (False, 15))
    apply()
    lab.daemon.write_policy(network(16_000))
    lab.crash_and_restart()
    assert state() == (False, 30)
