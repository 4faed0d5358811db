"""Erlang/OTP's diameter application as a strict decoder."""
import re
import subprocess
from pathlib import Path

from harness.codec import BY_NAME

from ..process import program

HERE = Path(__file__).parent
TYPES = {"u32": "Unsigned32", "u64": "Unsigned64", "address": "Address", "group": "Grouped"}


def is_base(definition):
    return definition.vendor == 0 and 257 <= definition.code <= 299


def avp_types(grammar):
    named = set(re.findall(r"[\[{] ([\w-]+) [\]}]", grammar)) & set(BY_NAME)
    lines = [f"{avp.name} {avp.code} {TYPES.get(avp.type, 'OctetString')} "
             f"{('M' if avp.mandatory else '') + ('V' if avp.vendor else '') or '-'}"
             for avp in map(BY_NAME.get, sorted(named)) if not is_base(avp)]
    return "\n".join(["@avp_types", *lines, ""])


def run_client(address, folder):
    """Plays the flows of client.escript. Returns (message, result, errors) for each message received."""
    for name in ("gx.dia", "rx.dia"):
        grammar = (HERE / name).read_text()
        (folder / name).write_text(grammar + avp_types(grammar))
    done = subprocess.run([program("escript"), HERE / "client.escript", address[0], str(address[1])],
                          cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    lines = (line.split(" ", 2) for line in done.stdout.splitlines())
    return [(name, int(result), errors) for name, result, errors in lines]
