"""SIGKILL at random moments under load. KILLS sets how many."""
import os
import random
import time

from harness import MCPTT, audio, wait_equal

KILLS = int(os.environ.get("KILLS", 3))


def result_of(future):
    """None where the answer never came."""
    return future.result().result if future.done() and not future.exception() else None


def stir(lab, devices, live, choice):
    """Hangs up or calls on each device without waiting, and gives (device, call, is_new, answer) for each."""
    asked = []
    for device in choice.sample(devices, len(devices)):
        if call := live.pop(device, None):
            asked.append((device, call, False, call.af.send(call.termination())))
        else:
            af, claims = (lab.mcptt, MCPTT) if choice.random() < 0.2 else (lab.af, None)
            call = af.new_call(device)
            asked.append((device, call, True, af.send(call.aar(audio(), avps=claims))))
    return asked


def test_nothing_answered_is_lost(start_lab):
    lab = start_lab(settings={"limits": {"store_batch": 4}})
    choice = random.Random(1)
    devices = [lab.gateway.attach() for _ in range(100)]
    live = {}
    for _ in range(KILLS):
        asked = stir(lab, devices, live, choice)
        choice.choice(asked)[3].result(15)
        time.sleep(choice.random() / 500)  # Waits for nothing: it moves the kill between two answers.
        lab.crash_and_restart()

        for device, call, is_new, answer in asked:
            if result_of(answer) is None:
                assert call.hang_up(expect=None).result in (2001, 5002)
            else:
                assert result_of(answer) == 2001
                if is_new:
                    live[device] = call
        wait_equal(lab.api.counts, (len(devices), len(live)))
        wait_equal(lambda: [len(device.rules) for device in devices], [int(each in live) for each in devices])
