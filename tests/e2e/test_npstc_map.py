"""Holds docs/npstc.md to the tests that exist."""
import re

from harness import ROOT

ROWS = re.findall(r"^\| (\d+) \| .+ \| (.+) \| (.+) \|$", (ROOT / "docs/npstc.md").read_text(), re.MULTILINE)


def names_in(files, pattern):
    return {name for file in (ROOT / "tests").rglob(files) for name in re.findall(pattern, file.read_text())}


def test_every_requirement_has_a_row():
    assert [int(number) for number, _, _ in ROWS] == list(range(1, 137))


def test_every_claim_names_tests_that_exist():
    tests = names_in("*.py", r"def (test_\w+)") | names_in("*.cpp", r"TEST(?:_F|_P)?\(\w+,\s+(\w+)")
    for number, verdict, evidence in ROWS:
        named = set(re.findall(r"`(\w+)`", evidence))
        assert verdict in ("Met", "In part", "Elsewhere", "Not met"), number
        assert named <= tests, (number, named - tests)
        assert named or verdict in ("Elsewhere", "Not met"), number


def test_every_use_case_has_a_scenario():
    numbers = names_in("test_npstc_use_cases.py", r"def test_2_(\d+)_")
    assert sorted(map(int, numbers)) == list(range(1, 23))
