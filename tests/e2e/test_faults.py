"""One node under faults of its disk, its store and its clock."""
import contextlib
import glob
import os
import resource
import shutil
import sqlite3
import subprocess

import pytest
from harness import MCPTT, SOS, Traffic, wait_equal
from harness.daemon import Daemon, bluelight
from rest_api import Stream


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
    stream = Stream(lab.api)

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
        assert stream.through(type="store.failing")[-1]["alarm"]
        assert b"\nbluelight_store_failing 1\n" in lab.api.request("GET", "/metrics").body
        lab.af.call(phone, avps=SOS).hang_up()

    lab.daemon.wait_log("store.recovered")
    lab.api.put("/v1/agencies/police", {"name": "Police"})
    lab.crash_and_restart()
    assert lab.api.counts() == (3, 2)
    assert (radio.priorities(), len(phone.rules)) == ([(65, 1)], 1)
    lab.api.delete("/v1/users/ann/responder-emergency")
    wait_equal(radio.priorities, [(65, 6)])


@pytest.mark.parametrize("fault", [failing_writes, full_disk, hanging_store])
def test_the_store_catches_up_under_load(disk, start_lab, fault):
    lab = start_lab(settings={"store": str(disk / "state.db"), "log": {"level": "warning"},
                              "timers": {"store_stall": "500 ms", "store_retry": "20 ms"}})
    with Traffic(lab, subscribers=48) as traffic:
        traffic.wait_answers(100)
        with fault(lab.daemon):
            lab.daemon.wait_log("store.failing")
            traffic.wait_answers(200)
        wait_equal(lambda: lab.api.get("/v1/status")["store"]["state"], "ok")
        traffic.wait_answers(20)
        lab.daemon.kill()
        traffic.reconnect(lab.daemon.start())
        traffic.finish()


@pytest.mark.parametrize("fault", [full_disk])
def test_a_full_disk_allows_a_start_after_a_crash_and_is_named_after_a_stop(disk, start_lab, fault):
    lab = start_lab(settings={"store": str(disk / "state.db"), "timers": {"store_retry": "20 ms"}})
    phone = lab.gateway.attach()
    assert lab.api.counts() == (1, 0)
    with fault(lab.daemon):
        lab.crash_and_restart()
        lab.af.call(phone, avps=SOS)
    lab.daemon.wait_log("store.recovered")
    lab.daemon.stop()
    with fault(lab.daemon):
        done = bluelight("serve", "--config", lab.daemon.config)
        assert done.returncode == 1 and "No space left" in done.stderr
    lab.daemon.start()
    assert lab.api.counts() == (1, 1)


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


def wipe_pages(store):
    with store.open("r+b") as file:
        file.seek(4096)
        file.write(bytes(16 * 4096))


def replace_with_another_programs(store):
    store.unlink()
    with contextlib.closing(sqlite3.connect(store)) as database:
        database.execute("CREATE TABLE recipes (name TEXT)")


def assert_refused_untouched(daemon, cause, *commands):
    store = daemon.folder / "state.db"
    files = [file for file in (store, daemon.folder / "state.db-wal") if file.exists()]
    before = [file.read_bytes() for file in files]
    (daemon.folder / "roster.csv").write_text("imsi\n001010000000001\n")
    for command in [["serve"], ["import", daemon.folder / "roster.csv"], *commands]:
        done = bluelight(*command, "--config", daemon.config)
        assert done.returncode == 1 and f"{store} {cause}" in done.stderr, command
        assert [file.read_bytes() for file in files] == before, command


@pytest.mark.parametrize("harm, cause", [
    (lambda store: store.write_text("Dear reader, " * 99), "is damaged"),
    (lambda store: os.truncate(store, 8192), "is damaged"),
    (wipe_pages, "is damaged"),
    (replace_with_another_programs, "is another program"),
    (upgrade, "is from a newer version")])
def test_a_damaged_or_newer_store_is_refused_and_left_alone(lab, harm, cause):
    lab.af.call(lab.gateway.attach())
    lab.daemon.stop()
    harm(lab.daemon.folder / "state.db")
    assert_refused_untouched(lab.daemon, cause, ["token", "create", "--role", "admin"])


def test_one_spoilt_record_stops_the_start(lab):
    lab.af.call(lab.gateway.attach())
    lab.daemon.stop()
    spoil_a_call(store := lab.daemon.folder / "state.db")
    before = store.read_bytes()
    done = bluelight("serve", "--config", lab.daemon.config)
    assert done.returncode == 1 and f"{store} is damaged (call" in done.stderr
    assert store.read_bytes() == before


@pytest.mark.parametrize("harm", [wipe_pages, lambda store: os.truncate(store, 0)])
def test_a_store_that_was_damaged_in_a_crash_keeps_its_log_too(lab, harm):
    lab.daemon.stop()
    lab.daemon.start()
    lab.af.call(lab.gateway.attach())
    lab.daemon.kill()
    harm(lab.daemon.folder / "state.db")
    assert_refused_untouched(lab.daemon, "is damaged", ["token", "create", "--role", "admin"])


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_two_daemons_cannot_share_a_store(lab, tmp_path, link):
    lab.gateway.attach()
    second = Daemon(tmp_path / "second")
    link(lab.daemon.folder / "state.db", second.folder / "state.db")
    done = bluelight("serve", "--config", second.config)
    assert done.returncode == 1
    assert "in use by another daemon" in done.stderr
    lab.af.call(lab.gateway.attach())
    lab.crash_and_restart()
    assert lab.api.counts() == (2, 1)


def restore(daemon, copy):
    daemon.kill()
    for file in daemon.folder.glob("state.db*"):
        file.unlink()
    shutil.copy(copy, daemon.folder / "state.db")
    daemon.start()


def test_a_backup_under_load_is_of_one_moment(lab, tmp_path):
    with Traffic(lab, subscribers=48) as traffic:
        traffic.wait_answers(200)
        done = bluelight("backup", "--config", lab.daemon.config, tmp_path / "copy.db")
        assert done.returncode == 0, done.stderr
        traffic.finish()
    restore(lab.daemon, tmp_path / "copy.db")
    attached = {each["imsi"] for each in lab.api.walk("/v1/connections?limit=1000")}
    callers = {each["imsi"] for each in lab.api.walk("/v1/calls?limit=1000")}
    assert callers and callers <= attached


def test_a_backup_of_a_running_daemon_restores(lab, tmp_path):
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    done = bluelight("backup", "--config", lab.daemon.config, tmp_path / "copy.db")
    assert done.returncode == 0, done.stderr
    assert [file.name for file in tmp_path.glob("copy*")] == ["copy.db"]
    lab.gateway.attach()
    again = bluelight("backup", "--config", lab.daemon.config, tmp_path / "copy.db")
    assert again.returncode == 1 and "never replaces" in again.stderr

    restore(lab.daemon, tmp_path / "copy.db")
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
    lab.api.put("/v1/pools/default/hold", {"stage": 2, "duration": "1h", "reason": "drill"})

    (tmp_path / "next").write_text(jump)
    (tmp_path / "next").replace(offset)
    lab.daemon.wait_log("clock.jumped")
    assert lab.api.pool()["stage"] == 2
    lab.api.put("/v1/pools/default/hold", {"stage": 2, "duration": "1s", "reason": "drill"})
    lab.daemon.wait_log("pool.released")
    lab.gateway.hold()
    lab.af.call(lab.gateway.attach(), expect=4261)
    assert lab.api.get("/v1/audit")["items"]
    assert not call.aborted and len(phone.rules) == 1 and "peer.down" not in lab.daemon.log
