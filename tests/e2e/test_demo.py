import re

from harness.daemon import bluelight


def test_the_demo_climbs_every_stage_and_an_emergency_overtakes_the_surge():
    demo = bluelight("demo", "--speed", "20", timeout=120)
    assert demo.returncode == 0, demo.stderr
    assert re.search(r"http://127\.0\.0\.1:\d+/#token=\S{20}", demo.stdout)
    stages = [int(stage) for stage in re.findall(r"Stage (\d)", demo.stdout)]
    assert {2, 3, 4, 5} <= set(stages) and stages[-1] == 1, demo.stdout
    assert re.search(r"Stage 5.*\n.*emergency button.*\n.*has ARP 1,", demo.stdout), demo.stdout
    assert re.findall(r"has ARP (\d+)", demo.stdout)[:4] == ["6", "4", "3", "1"]
    assert set(re.findall(r"Emergency calls: \d+ up, (\d+) refused", demo.stdout)) == {"0"}
