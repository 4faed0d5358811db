"""What `cmake --install` lays down. scripts/try-package tries the Debian package itself."""
import gzip
import os
import shutil
import subprocess

import pytest
from harness.daemon import PROGRAM, bluelight


def install(folder):
    subprocess.check_output(["cmake", "--install", PROGRAM.parent, "--prefix", folder])


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    install(folder)
    return folder


def test_the_installed_settings_are_valid_and_never_replaced(prefix):
    settings = prefix / "etc/bluelight/bluelight.yaml"
    assert bluelight("check", settings).returncode == 0
    assert bluelight("check", prefix / "share/bluelight/policy/public-safety.yaml").returncode == 0
    settings.write_text("mine")
    install(prefix)
    assert settings.read_text() == "mine"


def test_the_manual_page_has_the_commands(prefix):
    page = gzip.decompress((prefix / "share/man/man1/bluelight.1.gz").read_bytes()).decode()
    for command in ("serve", "token revoke", "plan capacity", "backup"):
        assert f".SS bluelight {command}\n" in page


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_unit_is_valid_and_sandboxed(prefix):
    unit = prefix / "lib/systemd/system/bluelight.service"
    verified = subprocess.run(["systemd-analyze", "verify", "--man=no", unit], capture_output=True, text=True)
    assert (verified.returncode, "bluelight" in verified.stderr) == (0, False), verified.stderr
    subprocess.run(["systemd-analyze", "security", "--offline=true", "--threshold=24", unit], check=True)


@pytest.mark.parametrize("typed, offered", [
    ("bluelight to", ["token"]),
    ("bluelight token ", ["create", "list", "revoke"]),
    ("bluelight token create --ro", ["--role"]),
    ("bluelight token create --role a", ["admin", "agency-admin", "application"]),
    ("bluelight serve --config ", [])])
def test_the_shell_completes(prefix, typed, offered):
    script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
              '_bluelight "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"')
    completion = prefix / "share/bash-completion/completions/bluelight"
    words = subprocess.check_output(["bash", "-c", script, completion, *typed.split(" ")], text=True,
                                    env={"PATH": f"{prefix}/bin:{os.environ['PATH']}"})
    assert words.split() == offered
