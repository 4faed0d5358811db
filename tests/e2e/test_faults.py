"""One node under faults of its disk, its store and its clock."""
import contextlib
import glob
import os
import resource
import shutil
import sqlite3
import subprocess

import pytest
from harness import MCPTT, wait_equal
from harness.daemon import Daemon, bluelight


@contextlib.contextmanager
def failing_writes(daemon):
    """Writes past this offset fail. The store's log is past it, and the daemon's own log is not."""
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (40_000, resource.RLIM_INFINITY))
    yield
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


@contextlib.contextmanager
def full_disk(daemon):
    filler = daemon.folder.parent / "disk" / "filler"
    with contextlib.suppress(OSError), filler.open("wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
    yield
    filler.unlink()


@contextlib.contextmanager
def hanging_store(daemon):
    with contextlib.closing(sqlite3.connect(daemon.settings["store"], isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@pytest.fixture
def disk(tmp_path, fault):
    """A folder for the store: to be filled, a small file system of its own."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder]
    if fault is full_disk and subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield folder
    if fault is full_disk:
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.mark.parametrize("fault, cause", [
    (failing_writes, "File too large"), (full_disk, "the disk is full"), (hanging_store, "does not answer")])
def test_calls_and_emergencies_go_on_without_the_store(disk, start_lab, fault, cause):
    lab = start_lab(settings={"store": str(disk / "state.db"),
                              "timers": {"store_stall": "1 s", "store_retry": "20 ms"}})
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    ending = lab.af.call(lab.gateway.attach())

    with fault(lab.daemon):
        phone = lab.gateway.attach()
        lab.af.call(phone)
        ending.hang_up()
        lab.daemon.wait_log("warning store.failing")
        assert cause in lab.daemon.log
        raised = lab.api.request("PUT", "/v1/users/ann/responder-emergency", {})
        assert (raised.status, raised.json["stored"]) == (202, False)
        wait_equal(radio.priorities, [(65, 1)])
        assert lab.api.request("PUT", "/v1/agencies/police", {"name": "Police"}).status == 503
        assert lab.api.request("GET", "/v1/agencies/police").status == 404
        assert lab.daemon.is_ready()

    lab.daemon.wait_log("store.recovered")
    lab.api.put("/v1/agencies/police", {"name": "Police"})
    lab.crash_and_restart()
    assert lab.api.counts() == (3, 2)
    assert (radio.priorities(), len(phone.rules)) == ([(65, 1)], 1)
    lab.api.delete("/v1/users/ann/responder-emergency")
    wait_equal(radio.priorities, [(65, 6)])


def test_an_end_with_unstored_changes_is_a_failure(lab):
    with failing_writes(lab.daemon):
        lab.gateway.attach()
        lab.daemon.process.terminate()
        assert lab.daemon.process.wait(15) == 1
        lab.daemon.process = None
        assert "store.lost" in lab.daemon.log
        lab.daemon.start()
    assert lab.api.counts() == (0, 0)


def spoil_a_call(store):
    session = b"af.localdomain;"
    assert session in store.read_bytes()
    store.write_bytes(store.read_bytes().replace(session, session.upper()))


def upgrade(store):
    with contextlib.closing(sqlite3.connect(store)) as database:
        database.execute("PRAGMA user_version = 999")


@pytest.mark.parametrize("harm, cause", [
    (lambda store: store.write_text("Dear reader, " * 99), "is damaged"),
    (lambda store: os.truncate(store, 8192), "is damaged"),
    (spoil_a_call, "is damaged (call"),
    (upgrade, "is from a newer version")])
def test_a_damaged_or_newer_store_is_refused_and_left_alone(lab, harm, cause):
    lab.af.call(lab.gateway.attach())
    lab.daemon.stop()
    store = lab.daemon.folder / "state.db"
    harm(store)
    before = store.read_bytes()
    done = bluelight("serve", "--config", lab.daemon.config)
    assert done.returncode == 1
    assert f"{store} {cause}" in done.stderr
    assert store.read_bytes() == before


def test_two_daemons_cannot_share_a_store(lab, tmp_path):
    second = Daemon(tmp_path / "second")
    (second.folder / "state.db").symlink_to(lab.daemon.folder / "state.db")
    done = bluelight("serve", "--config", second.config)
    assert done.returncode == 1
    assert "in use by another daemon" in done.stderr
    lab.af.call(lab.gateway.attach())


def test_a_backup_of_a_running_daemon_restores(lab, tmp_path):
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    done = bluelight("backup", "--config", lab.daemon.config, tmp_path / "copy.db")
    assert done.returncode == 0, done.stderr
    assert [file.name for file in tmp_path.glob("copy*")] == ["copy.db"]
    lab.gateway.attach()

    lab.daemon.kill()
    for file in lab.daemon.folder.glob("state.db*"):
        file.unlink()
    shutil.copy(tmp_path / "copy.db", lab.daemon.folder / "state.db")
    lab.daemon.start()
    assert lab.api.counts() == (1, 1)
    assert lab.api.get("/v1/users/ann")["agency"] == "fire"


@pytest.mark.parametrize("jump", ["+400d", "-400d"])
def test_a_jump_of_the_wall_clock_moves_no_timer(start_lab, tmp_path, monkeypatch, jump):
    libraries = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    if not libraries:
        pytest.skip("faketime is not installed")
    offset = tmp_path / "offset"
    offset.write_text("+0")
    with monkeypatch.context() as patch:
        patch.setenv("LD_PRELOAD", libraries[0])
        patch.setenv("FAKETIME_TIMESTAMP_FILE", str(offset))
        patch.setenv("FAKETIME_NO_CACHE", "1")
        patch.setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1")
        patch.setenv("FAKETIME_FORCE_MONOTONIC_FIX", "0")
        lab = start_lab(settings={"timers": {"gateway_wait": "1 s"}})
    lab.api.put("/v1/agencies/fire", {"name": "Fire"})
    phone = lab.gateway.attach()
    call = lab.af.call(phone)

    (tmp_path / "next").write_text(jump)
    (tmp_path / "next").replace(offset)
    lab.daemon.wait_log("clock.jumped")
    lab.gateway.hold()
    lab.af.call(lab.gateway.attach(), expect=4261)
    assert lab.api.get("/v1/audit")["items"]
    assert not call.aborted and len(phone.rars) == 1
