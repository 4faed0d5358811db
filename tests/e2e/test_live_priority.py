"""Dispatch raises and restores the bearer of a call that is under way."""
import pytest

from harness import MCPTT, wait_equal, wait_for

ASSIGNMENT = "/v1/incidents/fire-1/assignments/ann"
EMERGENCY = "/v1/users/ann/responder-emergency"


@pytest.mark.parametrize("crashes", [False, True], ids=["steady", "killed after each step"])
@pytest.mark.parametrize("gateway", ["gateway", "smf"])
def test_an_incident_and_an_emergency_raise_a_call_and_clearing_restores_it(lab, gateway, crashes):
    radio = getattr(lab, gateway).attach()
    lab.api.add_responder("ann", radio.imsi)
    call = lab.mcptt.call(radio, avps=MCPTT)

    def expect(arp):
        wait_equal(radio.priorities, [(65, arp)])
        assert (radio.rule.may_preempt, radio.rule.preemptable) == (True, False)
        if crashes:
            lab.crash_and_restart()
            assert lab.api.counts() == (1, 1)

    expect(6)
    lab.api.put("/v1/incidents/fire-1", {"type": "structure-fire", "severity": 3})
    lab.api.put(ASSIGNMENT, {"role": "operations"})
    wait_for(lambda: radio.rule.arp != 6, "the assignment to raise the call")
    on_incident = radio.rule.arp
    assert 3 <= on_incident <= 5
    expect(on_incident)
    lab.api.put(EMERGENCY)
    expect(1)
    lab.api.delete(EMERGENCY)
    expect(on_incident)
    lab.api.delete(ASSIGNMENT)
    expect(6)

    assert not call.aborted
    call.hang_up()
    wait_equal(radio.qcis, [])
    assert lab.api.counts() == (1, 0)


def test_closing_an_incident_restores_its_users(lab):
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.api.put("/v1/incidents/fire-1", {"type": "structure-fire", "severity": 1})
    lab.api.put(ASSIGNMENT, {"role": "command"})
    lab.mcptt.call(radio, avps=MCPTT)
    assert radio.priorities() == [(65, 3)]

    lab.api.delete("/v1/incidents/fire-1")
    wait_equal(radio.priorities, [(65, 6)])


def test_an_emergency_that_the_gateway_had_not_answered_is_sent_again_after_a_crash(lab):
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    lab.gateway.hold()
    lab.api.put(EMERGENCY)
    lab.gateway.wait_held()

    lab.crash_and_restart()
    wait_equal(radio.priorities, [(65, 1)])
