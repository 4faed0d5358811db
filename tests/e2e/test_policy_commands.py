"""check, plan and explain, as an operator runs them."""
import codecs
import csv
import json
import re
import shlex

import pytest
from harness import MCPTT, ROOT, SOS, audio, bluelight, video

SMALL = "# Réseau\nextends: es-reference\ncapacity:\n  bandwidth: 80 Mbit/s\n  subscribers: 800\n"


def output_of(*arguments):
    done = bluelight(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_json(*arguments):
    return json.loads(output_of(*arguments, "--format", "json"))


def examples(language):
    pages = "".join((ROOT / "docs" / page).read_text() for page in ("policy.md", "planning.md"))
    found = re.findall(f"```{language}\n(.*?)```", pages, re.DOTALL)
    assert found
    return found


def test_the_capacity_plan_is_the_published_one():
    columns = ["stage", "category", "qci", "kbit_s", "limit_mbyte_s", "sessions"]
    published = csv.DictReader((ROOT / "tests/policy/data/es-plans.csv").read_text().splitlines())
    rows = [[row[column] for column in columns] for row in published if row["operator"] == "reference"]
    printed = output_of("plan", "capacity", "--policy", "es-reference", "--format", "csv")
    assert list(csv.reader(printed.splitlines())) == [columns, *rows]
    assert as_json("plan", "capacity", "--policy", "es-reference")[-1] == dict(
        zip(columns, [5, "bronze", None, None, 0, 0]))


@pytest.mark.parametrize("saved", [
    codecs.BOM_UTF8 + SMALL.encode(),
    SMALL.replace("\n", "\r\n").encode("utf-16"),
    SMALL.encode("cp1252"),
    SMALL.replace(" Mbit/s", "Mbps").encode(),
], ids=["bom", "utf-16", "code-page", "mbps"])
def test_a_policy_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "p.yaml").write_bytes(saved)
    plan = as_json("plan", "capacity", "--policy", tmp_path / "p.yaml")
    assert [row["sessions"] for row in plan[:4]] == [14, 50, 107, 150]


def test_a_path_in_extends_starts_at_its_file(tmp_path):
    (tmp_path / "sites").mkdir()
    (tmp_path / "base.yaml").write_text(SMALL)
    (tmp_path / "sites/a.yaml").write_text("extends: ../base.yaml\ncapacity: {calls: 100}\n")
    assert as_json("plan", "capacity", "--policy", tmp_path / "sites/a.yaml")[1]["sessions"] == 40


def test_a_loop_of_extends_names_its_line(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: b.yaml\n")
    (tmp_path / "b.yaml").write_text("name: b\nextends: ./a.yaml\n")
    done = bluelight("check", tmp_path / "a.yaml")
    assert done.returncode == 1
    assert "b.yaml:2: extends: these policies extend each other in a loop" in done.stderr


def test_check_fails_with_the_policys_own_test(tmp_path):
    (tmp_path / "p.yaml").write_text("extends: public-safety\ntests:\n  - {name: t, expect: {arp: 1}}\n")
    done = bluelight("check", tmp_path / "p.yaml")
    assert done.returncode == 1
    assert "p.yaml:3: tests[1].expect.arp: the test 't' expects 1, but gets 14" in done.stderr


@pytest.mark.parametrize("command, cause", [
    ("plan capacity --format xml", "unknown format"),
    ("plan capacity --pool defalt", "did you mean 'default'"),
    ("plan cell --bandwidth 7", "3, 5, 10, 15 and 20"),
    ("plan holding-time --limit 20", "has no unit"),
    ("plan latency --rtt 70", "has no unit"),
    ("explain --user-type primry", "did you mean 'primary'"),
    ("explain --application mcppt", "did you mean 'mcptt'"),
    ("explain --stage 6", "stages 1 to 5"),
])
def test_wrong_usage_says_what_is_wrong(command, cause):
    done = bluelight(*command.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_the_calculators_take_their_options():
    assert as_json("plan", "cell", "--bandwidth", "10 MHz", "--mcs", 20)[0]["calls"] == 360
    limits = as_json("plan", "holding-time", "--limit", "60s", "--limit", "20s")
    assert [row["gain"] for row in limits] == [1, 3]
    kpi = as_json("plan", "latency", "--rtt", "30ms", "--ue", "90ms", "--policy-time", "5ms")[0]
    assert (kpi["ms"], kpi["result"]) == (274, "pass")


def test_explain_gives_its_reason():
    printed = output_of("explain", "--responder-emergency", "--application", "mcdata", "--on-duty", "false")
    assert "the rule responder-emergency applies: responder_emergency is true" in printed


@pytest.mark.parametrize("policy", ["public-safety", "es-reference"])
def test_explain_foretells_what_the_daemon_does(start_lab, policy):
    lab = start_lab(policy=policy)
    for options, af, medium, avps in [
        ("--application voice", lab.af, audio(), None),
        ("--emergency-call", lab.af, audio(), SOS),
        ("--application mcptt", lab.mcptt, audio(), MCPTT),
        ("--application mcptt --user ann --category gold", lab.mcptt, audio(), MCPTT),
        ("--application video --user ann --category gold", lab.af, video(), None),
    ]:
        device = lab.gateway.attach()
        if "--user" in options:
            lab.api.add_responder("ann", device.imsi)
        af.call(device, medium, avps=avps)
        foretold = as_json("explain", "--policy", policy, *options.split())
        assert device.priorities() == [(foretold["qci"], foretold["arp"])], options


def test_the_examples_in_the_docs_work(tmp_path):
    for text in examples("yaml"):
        (tmp_path / "p.yaml").write_text(text)
        done = bluelight("check", tmp_path / "p.yaml")
        assert (done.returncode, done.stderr) == (0, ""), text
    for line in "".join(examples("sh")).splitlines():
        assert output_of(*shlex.split(line, comments=True)[1:])


def test_first_come_first_served_fills_the_network_and_puts_nobody_out(start_lab, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "extends: first-come-first-served\ncapacity: {bandwidth: 2560 kbit/s}\n"
        "devices: {default_category: gold}\n")
    lab = start_lab(policy=str(tmp_path / "p.yaml"))
    early = [lab.gateway.attach() for _ in range(4)]
    for device in early:
        lab.af.call(device, audio(), video())
    lab.af.call(lab.gateway.attach(), avps=SOS, expect=4261)
    assert [len(device.rules) for device in early] == [2] * 4


@pytest.mark.parametrize("words, nearest", [("serv", "serve"), ("plan capcity", "capacity"),
                                            ("token craete", "create")])
def test_a_misspelt_command_is_named_with_the_nearest(words, nearest):
    done = bluelight(*words.split())
    assert done.returncode == 2
    assert f"unknown command '{words.split()[-1]}'; did you mean '{nearest}'?" in done.stderr


@pytest.mark.parametrize("text, advice", [
    ("extends: es-reference\ncapacity: {mix: {gold: 50%, silver: 50%}}", "inherited, so give bronze too"),
    ("extends: es-reference\npools: [{name: a, tracking_areas: [1], calls: 5}]", "MCC-MNC-CODE"),
    ("diameter: {identity: a, realm: b, peers: [{identity: c, role: agent}]}", "an agent needs origins"),
])
def test_check_says_how_to_mend_a_slip(tmp_path, text, advice):
    (tmp_path / "file.yaml").write_text(text)
    done = bluelight("check", tmp_path / "file.yaml")
    assert done.returncode == 1 and advice in done.stderr


def test_a_category_can_be_left_out_of_the_mix_with_a_share_of_nothing(tmp_path):
    policy = tmp_path / "policy.yaml"
    policy.write_text("extends: es-reference\ncapacity: {mix: {gold: 50%, silver: 50%, bronze: 0%}}")
    assert bluelight("check", policy).returncode == 0
