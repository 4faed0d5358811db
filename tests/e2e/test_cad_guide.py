"""Runs the commands of docs/cad.md, with Ann's radio in a call."""
import json
import os
import re
import subprocess

from harness import MCPTT, PATIENCE, ROOT, endpoint
from harness.daemon import PROGRAM
from harness.rule import Qos, installs

MARK = "--- next block ---"


def has(actual, shown):
    """The guide shows only some members of an answer."""
    if isinstance(shown, dict):
        return all(key in actual and has(actual[key], value) for key, value in shown.items())
    if isinstance(shown, list):
        return len(actual) == len(shown) and all(map(has, actual, shown))
    return actual == shown


def test_the_guide_raises_a_bearer_and_gets_the_answers_that_it_shows(lab):
    guide = (ROOT / "docs/cad.md").read_text()
    (addresses, _), *steps = re.findall(r"```sh\n(.*?)```\n(?:```json\n(.*?)```)?", guide, re.DOTALL)
    assert re.findall(r"(\w+)=", addresses) == ["API", "CONFIG", "PATH"]
    environment = {"API": f"http://{endpoint(lab.daemon.api_address)}", "CONFIG": str(lab.daemon.config),
                   "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    radio = lab.gateway.attach("001010000000001")
    lab.mcptt.call(radio, avps=MCPTT)

    script = f"echo '{MARK}'\n".join(commands for commands, _ in steps)
    done = subprocess.run(["sh", "-euc", script], env=environment, capture_output=True, text=True,
                          timeout=3 * PATIENCE)

    assert done.returncode == 0, done.stdout + done.stderr
    for output, (commands, shown) in zip(done.stdout.split(MARK), steps, strict=True):
        if shown:
            assert has(json.loads(output.strip().splitlines()[-1]), json.loads(shown)), (commands, output)
    levels = [Qos.fields(rule["QoS-Information"])["arp"] for rar in radio.rars for rule in installs(rar)]
    assert levels == [9, 6, 4, 3, 1, 3, 6, 3]
