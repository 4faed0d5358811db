"""The daemon as a process: its start, tokens, reloads, logs and end."""
import json
import re
import signal
import socket
import stat

import pytest
from harness import MCPTT, wait_equal
from harness.af import Af
from harness.daemon import Daemon, bluelight
from harness.rest import Api
from harness.wait import PATIENCE

ARP_9 = """
extends: public-safety
priority:
  - {name: everyone, then: {arp: 9, may_preempt: false, preemptable: true}}
"""


def status_with(daemon, token):
    return Api(daemon.api_address, token).request("GET", "/v1/status").status


def test_the_first_start_writes_an_admin_token_once(lab):
    file = lab.daemon.folder / "state-admin.token"
    token = file.read_text().strip()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert status_with(lab.daemon, token) == 200
    lab.daemon.wait_log(str(file))
    assert token not in lab.daemon.log

    assert bluelight("token", "revoke", "--config", lab.daemon.config, token).returncode == 0
    file.unlink()
    lab.crash_and_restart()
    assert not file.exists()
    assert status_with(lab.daemon, token) == 401


def test_tokens_work_with_the_daemon_running_or_not(lab):
    daemon = lab.daemon
    daemon.stop()
    early = daemon.token("viewer")
    daemon.start()
    late = daemon.token("dispatcher", agency="fire", name="CAD")
    assert status_with(daemon, early) == status_with(daemon, late) == 200

    listed = bluelight("token", "list", "--config", daemon.config).stdout
    assert late not in listed
    identifier = re.search(r"^(\w+) +dispatcher +fire .* CAD$", listed, re.MULTILINE)[1]
    assert bluelight("token", "revoke", "--config", daemon.config, identifier).returncode == 0
    assert (status_with(daemon, early), status_with(daemon, late)) == (200, 401)
    assert bluelight("token", "revoke", "--config", daemon.config, identifier).returncode == 1
    assert not any(early.encode() in file.read_bytes() for file in daemon.folder.glob("state.db*"))


@pytest.mark.parametrize("options, cause", [
    (["--role", "boss"], "--role"), (["--role", "dispatcher"], "needs an agency"), ([], "--role")])
def test_a_token_needs_a_role_and_its_scope(tmp_path, options, cause):
    done = bluelight("token", "create", "--config", Daemon(tmp_path).config, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


@pytest.mark.parametrize("command", [["serve", "--config"], ["check"]])
def test_bad_settings_and_a_bad_policy_give_their_line(tmp_path, command):
    daemon = Daemon(tmp_path, policy="extends: public-safety\ncapacity:\n  bandwith: 1 Gbit/s\n")
    done = bluelight(*command, daemon.config)
    assert done.returncode == 1
    assert re.search(r"policy\.yaml:3: .*'bandwidth'", done.stderr)

    daemon.write_settings({"timer": {}})
    done = bluelight(*command, daemon.config)
    assert done.returncode == 1
    assert re.search(r"bluelight\.yaml:\d+: .*'timers'", done.stderr)
    assert not (tmp_path / "state.db").exists()


@pytest.mark.parametrize("port", ["address", "api_address"])
def test_a_port_in_use_stops_the_start(tmp_path, port):
    daemon = Daemon(tmp_path)
    with socket.create_server(getattr(daemon, port)):
        done = bluelight("serve", "--config", daemon.config)
    assert done.returncode == 1
    assert str(getattr(daemon, port)[1]) in done.stderr


def test_a_reload_takes_new_peers_and_decides_live_calls_again(lab):
    phone = lab.gateway.attach()
    lab.af.call(phone)
    peers = [*lab.daemon.settings["diameter"]["peers"], {"identity": "new.localdomain", "role": "af"}]
    lab.daemon.write_settings({"diameter": {"peers": peers}})
    lab.daemon.write_policy(ARP_9)
    lab.daemon.reload()
    wait_equal(lambda: phone.rule.arp, 9)
    lab.peer(Af, "new.localdomain").connect().call(lab.gateway.attach())


@pytest.mark.parametrize("fault, cause", [
    ({"timers": {"watchdog": "soon"}}, "timers.watchdog"),
    ({"store": "other.db"}, "store cannot change without a restart"),
    ({"api": {"tls": {"certificate": "gone.pem", "key": "gone.key"}}}, "api.tls.certificate")])
def test_a_bad_reload_changes_nothing(lab, fault, cause):
    lab.daemon.write_policy(ARP_9)
    lab.daemon.write_settings({"limits": {"connections": 1}, **fault})
    lab.daemon.reload()
    lab.daemon.wait_log(cause)
    lab.gateway.attach()
    phone = lab.gateway.attach()
    lab.af.call(phone)
    assert phone.rule.arp != 9


def test_sigterm_takes_leave_of_peers_and_keeps_the_calls(lab):
    phone = lab.gateway.attach()
    call = lab.af.call(phone)
    lab.daemon.stop()
    assert any(message.name == "DPR" for message in lab.gateway.received)
    lab.daemon.start()
    lab.gateway.connect()
    lab.af.connect()
    assert lab.api.counts() == (1, 1)
    call.hang_up()
    wait_equal(phone.priorities, [])


def test_json_logs_mask_imsis_until_asked(start_lab):
    lab = start_lab(settings={"log": {"format": "json", "level": "debug"}})
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    lab.api.put("/v1/users/ann/responder-emergency")
    lab.daemon.write_settings({"log": {"show_imsi": True}})
    lab.daemon.wait_log("emergency.raised")
    assert radio.imsi not in lab.daemon.log
    levels = {line["id"]: line["level"] for line in map(json.loads, lab.daemon.log.splitlines())}
    assert (levels["decision"], levels["peer.up"], levels["daemon.ready"]) == ("debug", "info", "info")

    lab.daemon.reload()
    lab.daemon.wait_log("settings.reloaded")
    lab.af.call(radio)
    lab.daemon.wait_log(radio.imsi)


def test_it_tells_systemd_how_it_is(start_lab, tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        manager.settimeout(PATIENCE)
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
        monkeypatch.setenv("WATCHDOG_USEC", "300000")
        daemon = start_lab().daemon

        def next_notice():
            return next(text for text in iter(lambda: manager.recv(100), None) if text != b"WATCHDOG=1")

        assert [manager.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        daemon.reload()
        assert [next_notice(), next_notice()] == [b"RELOADING=1", b"READY=1"]
        daemon.end(signal.SIGINT, 0)
        assert next_notice() == b"STOPPING=1"


def test_a_restart_under_a_policy_from_the_api_drops_no_call(start_lab):
    lab = start_lab(policy="{extends: es-reference, capacity: {bandwidth: 2 Mbit/s, subscribers: 20}}")
    lab.api.put("/v1/policy", {"text": "extends: public-safety"})
    calls = [lab.af.call(lab.gateway.attach()) for _ in range(20)]
    lab.crash_and_restart()
    lab.af.call(lab.gateway.attach())
    assert lab.api.counts() == (21, 21)
    assert not any(call.aborted for call in calls)
    assert all(len(call.connection.rars) == 1 for call in calls)


def test_records_go_after_their_retention(start_lab):
    lab = start_lab(settings={"retention": {"audit": "1 s"}})
    lab.api.put("/v1/agencies/fire", {"name": "Fire"})
    wait_equal(lambda: lab.api.get("/v1/audit")["items"], [])
    lab.daemon.write_settings({"retention": {"audit": "1 d"}})
    lab.crash_and_restart()
    lab.api.put("/v1/agencies/police", {"name": "Police"})
    assert [entry["id"] for entry in lab.api.get("/v1/audit")["items"]] == [2]
