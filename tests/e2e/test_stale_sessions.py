"""Nothing leaks: a restarted peer's sessions are cleared, and silent ones are audited and expire."""
import pytest

from harness import wait_equal, wait_for


@pytest.fixture
def call(lab):
    return lab.af.call(lab.gateway.attach())


def sessions(lab):
    return len(lab.api.get("/v1/connections")["items"]), len(lab.api.get("/v1/calls")["items"])


def test_a_restarted_gateway_loses_its_connections_and_no_others(lab, call):
    other = lab.af.call(lab.smf.attach())
    lab.gateway.restart()
    assert call.wait_aborted() == 0
    lab.gateway.attach()
    wait_equal(lambda: sessions(lab), (2, 1))
    assert not other.aborted


def test_a_restarted_af_loses_its_calls_and_no_others(lab, call):
    lab.mcptt.call(call.connection)
    lab.af.restart()
    wait_equal(lambda: (call.connection.qcis(), sessions(lab)), ([1], (1, 1)))
    assert not call.aborted


@pytest.mark.parametrize("peer, left", [("gateway", (0, 0)), ("af", (1, 0))])
def test_a_restart_while_the_daemon_was_down_is_noticed(lab, call, peer, left):
    getattr(lab, peer).state_id += 1
    lab.crash_and_restart()
    wait_equal(lambda: sessions(lab), left)


def test_what_a_gateway_missed_while_its_link_was_down_is_sent_when_it_returns(lab, call):
    lab.gateway.drop()
    call.hang_up()
    lab.gateway.connect()
    wait_equal(lambda: (call.connection.qcis(), sessions(lab)), ([], (1, 0)))


def test_a_silent_connection_is_audited(start_lab):
    lab = start_lab(settings={"timers": {"audit_after": "100 ms"}})
    alive, dead = lab.gateway.attach(), lab.gateway.attach()
    call = lab.af.call(dead)
    dead.forget()
    assert call.wait_aborted() == 0
    wait_for(lambda: len(alive.rars) > 1, "two audits")
    assert "Charging-Rule-Install" not in alive.rars[0] and lab.api.counts() == (1, 0)


def test_the_connections_of_a_gateway_that_never_returns_expire(start_lab):
    lab = start_lab(settings={"timers": {"audit_after": "100 ms", "connection_expiry": "1 s"}})
    lab.gateway.attach()
    lab.gateway.drop()
    wait_equal(lambda: sessions(lab), (0, 0))


def test_a_call_that_is_never_ended_expires(start_lab):
    lab = start_lab(settings={"timers": {"call_expiry": "100 ms"}})
    phone = lab.gateway.attach()
    lab.af.call(phone).wait_aborted()
    wait_equal(lambda: (phone.qcis(), sessions(lab)), ([], (1, 0)))
