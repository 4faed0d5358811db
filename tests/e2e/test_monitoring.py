"""Metrics, alert rules, the dashboard and `bluelight status`."""
import json
import os
import re
import subprocess

import yaml

from harness import ROOT, SOS, bluelight, location
from peers.process import program

MONITORING = ROOT / "monitoring"


def promtool(*arguments, given=None):
    done = subprocess.run([program("promtool"), *arguments], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def scrape(lab):
    text = lab.api.request("GET", "/metrics").body.decode()
    return text, dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))


def test_metrics_pass_promtool_and_follow_the_calls(lab):
    lab.af.call(lab.gateway.attach())
    lab.af.call(lab.gateway.attach(apn="sos"), avps=SOS)
    lab.af.call("10.99.0.1", expect=5065)
    text, samples = scrape(lab)
    promtool("check", "metrics", given=text)
    assert samples["bluelight_calls"] == "2"
    assert samples['bluelight_category_calls{pool="default",category="emergency"}'] == "1"
    assert samples['bluelight_refusals_total{reason="no-connection"}'] == "1"
    assert samples['bluelight_peer_up{peer="pgw.localdomain",role="gateway"}'] == "1"


def test_no_traffic_adds_series(start_lab):
    cells = {"name": "cell", "each_cell": True, "calls": 100}
    lab = start_lab(policy={"extends": "public-safety", "pools": [cells]})

    def traffic(number):
        lab.af.call(lab.gateway.attach(avps={"3GPP-User-Location-Info": location(cell=number)}))
        for path in (f"/v1/calls/none{number}", f"/none{number}", "/metrics"):
            lab.api.request("GET", path)
        return set(scrape(lab)[1])

    assert traffic(1) == traffic(2)
    assert len(lab.api.get("/v1/pools")["items"]) == 3


def test_each_alert_fires_when_it_should():
    promtool("test", "rules", MONITORING / "alerts_test.yaml")
    for rule in yaml.safe_load((MONITORING / "alerts.yaml").read_text())["groups"][0]["rules"]:
        assert rule["alert"] in (MONITORING / "alerts_test.yaml").read_text()


def test_alerts_and_dashboard_ask_only_for_metrics_that_exist(lab, tmp_path):
    panels = json.loads((MONITORING / "dashboard.json").read_text())["panels"]
    queries = [target["expr"].replace("$__rate_interval", "1m")
               for panel in panels for target in panel["targets"]]
    rules = [{"record": f"query{number}", "expr": query} for number, query in enumerate(queries)]
    (tmp_path / "queries.yaml").write_text(yaml.safe_dump({"groups": [{"name": "all", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "queries.yaml")
    alerts = (MONITORING / "alerts.yaml").read_text()
    asked = re.findall(r"(?:bluelight|process)_\w+", " ".join([*queries, alerts]))
    assert set(asked) <= {series.split("{")[0] for series in scrape(lab)[1]}


def test_status_prints_a_running_daemons_state(lab):
    def status(*options, **environment):
        return bluelight("status", "--config", lab.daemon.config, *options, env=os.environ | environment)

    lab.af.call(lab.gateway.attach())
    shown = status().stdout
    assert "1 connections, 1 calls" in shown and "Pool default: stage 1" in shown
    assert re.search(r"bronze +1 ", shown) and re.search(r"pgw.localdomain +gateway +open", shown)
    assert json.loads(status("--format", "json").stdout)["calls"] == 1
    refused = status(BLUELIGHT_TOKEN="wrong")
    assert refused.returncode == 1 and "unknown or has been revoked" in refused.stderr
    lab.daemon.stop()
    assert status().returncode == 1 and "no answer from" in status().stderr
    assert bluelight("status").returncode == 2
